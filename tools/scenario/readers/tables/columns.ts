// The names that people give to columns.

/** Each is matched against a name in lower case, with only its letters and digits. */
const NAMES = {
  time: /^(t|ts|time|times|timestamp|timestep|timesteptime|simtime|simulationtime|datetime|unixtime|seconds?|secs?)$/,
  node: /^(id|name|(node|vehicle|veh|car|taxi|user|agent|host|device|station|uav|drone|person|mobile|sensor)(id|name|no|number|index)?)$/,
  x: /^((pos|position|coord|loc|location|node|vehicle)?x|x(pos|position|coord|coordinate)|easting)$/,
  y: /^((pos|position|coord|loc|location|node|vehicle)?y|y(pos|position|coord|coordinate)|northing)$/,
  z: /^((pos|position|coord|loc|location|node|vehicle)?z|z(pos|position|coord|coordinate)|alt|altitude|height)$/,
  longitude: /^(lon|lng|long|longitude)$/,
  latitude: /^(lat|latitude)$/,
  a: /^((source|src|from|sender|tx)(node)?(id)?|(node|id|nodeid|user|host|device|n)[1a](id)?|node[iu]|[aiu])$/,
  b: /^((target|dst|dest|destination|to|receiver|rx|neighbou?r|peer)(node)?(id)?|(node|id|nodeid|user|host|device|n)[2b](id)?|node[jv]|[bjv])$/,
  start: /^((t|time|contact)?(start|begin)(time)?|onset|up|uptime|firstseen)$/,
  end: /^((t|time|contact)?(end|stop|finish)(time)?|terminus|down|downtime|lastseen)$/,
  duration: /^(contact)?duration$/,
  state: /^(state|status|event|action)$/,
  signal: /^(signal|signallevel|signalstrength|rssi|rss|dbm|rxpower)$/,
  pathLoss: /^pathloss$/,
  loss: /^(loss|lossrate|packetloss)$/,
  delivery: /^(delivery|deliveryratio|pdr|prr|quality|linkquality|lq|tq)$/,
  etx: /^etx$/,
}

export type Role = keyof typeof NAMES

export interface Column {
  index: number
  /** In lower case. Empty if the header gives none. */
  unit: string
}

export type Columns = Partial<Record<Role, Column>>

const UNIT = /\s*[([]\s*([^()[\]]*?)\s*[)\]]$|[_ /](s|sec|seconds|ms|us|ns|min|h|m|km|cm|mm|ft|deg|dbm|db|%|pct)$/

/** The first column of each kind. */
export function columnsOf(names: string[]): Columns {
  const columns: Columns = {}
  names.forEach((name, index) => {
    const lower = name.toLowerCase().slice(0, 100)
    const [, bracketed, suffix] = UNIT.exec(lower) ?? []
    const plain = lower.replace(UNIT, '').replace(/[^a-z\d]/g, '')
    const role = (Object.keys(NAMES) as Role[]).find((one) => NAMES[one].test(plain))
    if (role) columns[role] ??= { index, unit: bracketed ?? suffix ?? '' }
  })
  // As in "node, neighbour".
  if (columns.node && columns.b && !columns.a && !columns.x) columns.a = columns.node
  return columns
}

/** The columns of a table with no header. */
export function inOrder(...roles: Role[]): Columns {
  return Object.fromEntries(roles.map((role, index) => [role, { index, unit: '' }]))
}

export function hasPair({ a, b }: Columns): boolean {
  return a !== undefined && b !== undefined
}

export function hasPosition({ x, y, longitude, latitude }: Columns): boolean {
  return (x !== undefined && y !== undefined) || (longitude !== undefined && latitude !== undefined)
}
