import t from 'tap'
import { HostWatch } from '#tools/emulate/host-watch.js'
import { nodeNames } from '#tools/emulate/names.js'
import { hopwise, lacks, MAIN, start } from '../../support/cli.js'
import { lacksNamespaces } from '../../support/emulation.js'

t.test(
  'what is missing is named, with the remedy',
  { skip: lacksNamespaces('setpriv') || lacks('mount') },
  async (t) => {
    const args = [MAIN, 'emulate', 'steady', '--backend', 'netns']
    const withoutNft =
      'for nft in /usr/sbin/nft /usr/bin/nft; do [ ! -e $nft ] || mount --bind /dev/null $nft; done; exec "$@"'
    const inside = (script) => start('unshare', ['-Urnm', 'sh', '-ec', script, 'sh', process.execPath, ...args]).done
    t.match(await inside(withoutNft), { status: 1, stderr: /need nft: run "sudo apt install nftables"/ })
    const powerless = 'exec setpriv --bounding-set=-all --inh-caps=-all "$@"'
    t.match(await inside(powerless), { status: 1, stderr: /not permitted: run this with sudo/ })
    t.match(await hopwise(['link', 'list', '--emulation', '1']), {
      status: 1,
      stderr: 'start one with "hopwise emulate"',
    })
  },
)

t.test('a run whose link changes land late says that the host was overloaded', async (t) => {
  const watch = new HostWatch()
  for (let change = 0; change < 100; change++) watch.landed(change < 2 ? 80 : 1)
  t.match(watch.report(), { overloaded: true, lateMs: { p99: 80, max: 80 } })
})

t.test('ids that cannot be names give way to numbered ones', async (t) => {
  t.same(nodeNames(['0', 'Sink']), ['0', 'Sink'])
  for (const ids of [
    ['a', 'A'],
    ['a', '02:00:00:00:00:01'],
    ['a', '10.0.0.999'],
  ])
    t.same(nodeNames(ids), ['node0', 'node1'])
})
