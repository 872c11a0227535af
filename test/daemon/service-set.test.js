import t from 'tap'
import { ServiceSet } from '#daemon/services/service-set.js'

/** "a@1" is service a on port 1. One named "bad" cannot open. */
function rig() {
  const [steps, set] = [[], new ServiceSet((message) => steps.push(message))]
  const wanted = (key) => ({
    key,
    port: key.split('@')[1],
    open: async () => {
      if (key.startsWith('bad')) throw new Error('in use')
      steps.push(`+${key}`)
      const drain = key.startsWith('tcp') ? () => new Promise(() => steps.push(`~${key}`)) : undefined
      return { note: key, drain, close: async () => void steps.push(`-${key}`) }
    },
  })
  const stepsOf = async (work) => {
    await work.catch((error) => steps.push(error.message))
    return steps.splice(0).join(' ')
  }
  return { become: (keys) => stepsOf(set.become(keys.split(' ').map(wanted))), close: () => stepsOf(set.close()) }
}

t.test('what stays is left alone, and the new opens before the old closes unless it needs its port', async (t) => {
  const { become } = rig()
  await become('a@1 b@2 c@3')
  t.equal(await become('a@1 d@2 e@4'), '+e@4 -b@2 +d@2 -c@3')
  t.equal(await become('a@1 d@2 e@4 e@4'), '+e@4')
})

t.test('one that cannot open undoes the rest', async (t) => {
  const { become, close } = rig()
  await become('a@1 b@2')
  t.equal(await become('c@1 d@3 bad@4'), '+d@3 -d@3 in use')
  t.equal(await become('c@1 bad@2'), '-a@1 +c@1 -b@2 -c@1 +a@1 +b@2 in use')
  t.equal(await close(), '-a@1 -b@2')
})

t.test('one with connections drains, and is closed at the end', async (t) => {
  const { become, close } = rig()
  await become('tcp@1')
  t.equal(await become('a@1'), '~tcp@1 +a@1')
  t.equal(await close(), '-a@1 -tcp@1')
})
