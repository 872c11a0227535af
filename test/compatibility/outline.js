// What a program may rely on in a document: which fields it has, and of what types.

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value)

/** The type at each path, such as "runs[].flows[].bytes". The items of an array are taken together. */
export function outlineOf(value, path = '', outline = {}) {
  if (value !== null || !(path in outline)) outline[path] = typeOf(value)
  if (Array.isArray(value)) for (const item of value) outlineOf(item, `${path}[]`, outline)
  else if (typeOf(value) === 'object')
    for (const [key, field] of Object.entries(value)) outlineOf(field, path ? `${path}.${key}` : key, outline)
  return outline
}

/** What `now` has lost or changed. It may have more, and null stands for a value that was not measured. */
export function breaches(promised, now) {
  return Object.entries(promised).flatMap(([path, type]) => {
    if (!(path in now)) return `${path} is gone`
    const isUnmeasured = type === 'null' || (now[path] === 'null' && path.endsWith('rttMs'))
    return now[path] === type || isUnmeasured ? [] : `${path} was ${type}, and is ${now[path]}`
  })
}
