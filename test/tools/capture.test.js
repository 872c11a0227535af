import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { CaptureFile } from '#daemon/capture/capture-file.js'
import { NEW_LAYOUTS } from '../support/link-layouts.js'
import { eventually, hopwise, lacks, scratch } from '../support/cli.js'
import { makeKey } from '../support/hosts.js'
import { startDaemon } from '../support/nodes.js'
import { written } from '../support/scenarios.js'

const FAULTS = ['_ws.malformed', '_ws.lua.error', '_ws.expert.severity']

t.test('tshark, with the dissector', { skip: lacks('tshark') }, async (t) => {
  const folder = scratch(t)
  writeFileSync(join(folder, 'hopwise.lua'), (await hopwise(['dissector'])).stdout)
  /** An object of these fields for each packet. A field that a packet lacks is "". */
  const read = (file, wanted, filter = 'frame') => {
    const names = [...wanted, 'hopwise.kind', ...FAULTS]
    const args = [
      '-X',
      'lua_script:hopwise.lua',
      '-r',
      file,
      '-Y',
      filter,
      '-T',
      'fields',
      ...names.flatMap((name) => ['-e', name]),
    ]
    const env = { HOME: folder, PATH: process.env.PATH }
    return execFileSync('tshark', args, { cwd: folder, env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 27 })
      .split('\n')
      .filter(Boolean)
      .map((line) =>
        Object.fromEntries(line.split('\t').map((value, index) => [names[index].replace('hopwise.', ''), value])),
      )
  }
  const faulty = (packets) => packets.filter((one) => one.kind === '' || FAULTS.some((name) => one[name] !== ''))
  const valuesOf = (packets, name) => [...new Set(packets.map((one) => one[name]))].filter(Boolean).sort()
  const scenario = written(
    t,
    `version: 1
duration: 4s
radio: { rate: 500kbit }
links: [{ between: [a, b] }, { between: [b, c] }, { between: [c, d] }, { between: [b, e], up: false }]
events: [{ at: 1s, up: [b, e] }, { at: 1s, up: [e, d] }, { at: 2s, down: [b, c] }]
flows: [{ from: a, to: d, transport: rc-sack }, { from: d, to: a, datagrams: 100B, rate: 8kbit }]`,
  )

  t.test('reads a simulation, finds its route requests, and sees NEW rise at a change of route', async (t) => {
    const path = join(folder, 'sim.pcap')
    const [plain, captured] = await Promise.all(
      [[], ['--capture', path]].map((flags) => hopwise(['sim', scenario, '--json', ...flags])),
    )
    t.equal(captured.stdout, plain.stdout)
    const fields = ['sender', 'new', 'nr', 'route_number', 'segment.type', 'protocol'].map((name) => `hopwise.${name}`)
    const packets = read(path, [...fields, 'frame.time_epoch', 'ip.dst'])
    t.same(faulty(packets), [])
    t.same(valuesOf(packets, 'kind'), ['1', '2', '3', '4', '5', '6'])
    t.match(read(path, ['aodv.orig_ip', 'aodv.dest_ip'], 'aodv.type == 1 && aodv.orig_ip == 10.0.0.1')[0], {
      'aodv.dest_ip': '10.0.0.4',
    })
    // The capture starts 2 s before the scenario.
    const atRelay = (fromS, toS) =>
      packets.filter(
        (one) =>
          one.sender === '10.0.0.2' &&
          one['segment.type'] === '3' &&
          one['frame.time_epoch'] - 2 > fromS &&
          one['frame.time_epoch'] - 2 < toS,
      )
    const isSet = (flag) => /^(1|True)$/.test(flag)
    t.ok(atRelay(1.5, 2).length > 0 && !atRelay(1.5, 2).some((one) => isSet(one.new)), 'NEW is low before the break')
    t.ok(
      isSet(atRelay(2, 4).find((one) => one['ip.dst'] === '10.0.0.5').new),
      'and high on the first packet that goes the new way',
    )
    t.ok(
      packets.some((one) => one['frame.time_epoch'] > 4 && isSet(one.nr)),
      'and comes back as NR',
    )
  })

  t.test('reads an emulation, with every node in it, in order', async (t) => {
    const path = join(folder, 'emulated.pcap')
    t.equal((await hopwise(['emulate', scenario, '--capture', path])).status, 0)
    const packets = read(path, ['hopwise.name', 'aodv.type', 'frame.time_delta'])
    t.same(faulty(packets), [])
    t.same(valuesOf(packets, 'name'), ['a', 'b', 'c', 'd', 'e'])
    t.ok(valuesOf(packets, 'aodv.type').includes('1'))
    t.notOk(packets.some((one) => one['frame.time_delta'] < 0))
  })

  t.test("reads a daemon's capture, which with a key is sealed", async (t) => {
    const [path, key] = [join(folder, 'daemon.pcap'), await makeKey(t)]
    const a = await startDaemon(t, 'a', [], ['--key-file', key, '--capture', path])
    const b = await startDaemon(t, 'b', [a], ['--key-file', key])
    await eventually(async () => (await b.run('ping', 'a', '-c', '1')).status === 0)
    a.child.kill('SIGTERM')
    await a.done
    const packets = read(path, ['hopwise.seal.tag'])
    t.same(faulty(packets), [])
    t.ok(packets.every((one) => one['seal.tag']) && valuesOf(packets, 'kind').includes('7'))
  })

  t.test('reads fragments, arrivals, padding, hellos, surveys and adverts', async (t) => {
    const file = new CaptureFile(join(folder, 'link.pcap'), t.fail)
    const [from, to] = ['192.0.2.1', '192.0.2.2'].map((address) => ({ address, port: 6654 }))
    for (const { bytes } of NEW_LAYOUTS) file.add({ atMs: 0, isSent: false, from, to, frame: bytes })
    file.close()
    const names = new Set(NEW_LAYOUTS.flatMap(({ fields }) => Object.keys(fields)))
    names.delete('kind')
    const packets = read(
      'link.pcap',
      [...names].map((name) => `hopwise.${name}`),
    )
    t.same(faulty(packets), [])
    t.has(
      packets,
      NEW_LAYOUTS.map(({ fields }) => fields),
    )
  })

  t.test('reads DSR and DSDV', async (t) => {
    const broken = written(
      t,
      JSON.stringify({ chain: 3, duration: '7s', radio: { rate: '200kbit' }, events: [{ at: '2s', down: [1, 2] }] }),
    )
    const captured = async (routing, fields) => {
      const path = join(folder, `${routing}.pcap`)
      await hopwise(['sim', broken, '--routing', routing, '--capture', path])
      const packets = read(
        path,
        ['routing', ...fields].map((name) => `hopwise.${name}`),
      )
      t.same(faulty(packets), [])
      return (name) => [...new Set(valuesOf(packets, name).flatMap((value) => value.split(',')))].sort()
    }
    const dsr = await captured('dsr', ['dsr.option', 'dsr.unreachable', 'dsr.segments_left', 'segment.type'])
    t.same(
      [dsr('routing'), dsr('dsr.option'), dsr('dsr.segments_left')],
      [['1'], ['1', '2', '3', '96'], ['0', '1', '2']],
    )
    t.ok(dsr('dsr.unreachable').includes('10.0.0.3') && dsr('segment.type').includes('3'))
    const dsdv = await captured('dsdv', ['dsdv.hops'])
    t.same([dsdv('routing'), dsdv('dsdv.hops').includes('255')], [['2'], true])
  })

  t.test('reads AODV that came by IPv6, and calls a short frame malformed', async (t) => {
    const file = new CaptureFile(join(folder, 'made.pcap'), t.fail)
    const request = Buffer.from('01020025f0000001000000070401000000000000090a000002000000000a00000100000001', 'hex')
    const [from, to] = ['fe80::1%wlan0', 'ff02::686f:7077'].map((address) => ({ address, port: 6654 }))
    for (const frame of [request, request.subarray(0, 30)]) file.add({ atMs: 0, isSent: false, from, to, frame })
    file.close()
    const packets = read('made.pcap', ['aodv.dest_ip'])
    t.equal(packets[0]['aodv.dest_ip'], '10.0.0.2')
    t.same(faulty(packets), [packets[1]])
  })
})

t.test('a capture or a replay that cannot be made is refused before anything runs', async (t) => {
  const cases = [
    [['sim', 'steady', '--seeds', '2', '--capture', join(scratch(t), 'x')], /--capture: it takes one run/],
    [['sim', 'steady', '--seeds', '5', '--replay', join(scratch(t), 'x')], /up to 4 runs/],
    [['sim', 'steady', '--replay', '/nonexistent/x'], /the replay cannot be written: no such file/],
    [['emulate', 'steady', '--capture', '/nonexistent/x'], /cannot write the capture/],
  ]
  for (const [args, stderr] of cases) t.match(await hopwise(args), { status: 2, stderr })
})
