// Many kernels have no netem, so the commands are tried on one that has: user-mode Linux, with this machine's files.
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { lacks, scratch, start } from '../../support/cli.js'
import { near } from '../../support/scenarios.js'

const MODULES = '/usr/lib/uml/modules'
const MEASURE = fileURLToPath(new URL('../../support/measure-netem.js', import.meta.url))
const skip = lacks('linux.uml', 'modprobe', 'ip', 'tc', 'ping', 'iperf3')

t.test('netem gives the delay, jitter and rate that were asked for', { skip }, async (t) => {
  const folder = scratch(t)
  const init = `#!/bin/sh
    export PATH=/usr/sbin:/usr/bin:/sbin:/bin
    mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t tmpfs tmpfs /run; mount -t tmpfs tmpfs /tmp
    mkdir -p /run/lib/modules; ln -s ${MODULES}/${readdirSync(MODULES)[0]} /run/lib/modules/
    modprobe -d /run -a bridge veth sch_netem sch_htb sch_tbf cls_u32
    # This kernel's nftables has no netdev family. A stand-in that filters nothing leaves all the shaping to tc.
    mkdir /run/bin; export PATH=/run/bin:$PATH
    printf '%s\\n' '#!/bin/sh' 'while read -r line; do case $line in describe*) echo meta expression, datatype mark; esac; done' >/run/bin/nft
    chmod +x /run/bin/nft
    '${process.execPath}' '${MEASURE}'
    echo o >/proc/sysrq-trigger; exec sleep 1`
  // The checkout may be under /tmp, which must then stay in view. This kernel's process ids are not the host's.
  const ownFolder = 'mount -o remount,rw /; mkdir -p -m 700 /tmp/hopwise-0; mount -t tmpfs -o mode=700 x /tmp/hopwise-0'
  const script = MEASURE.startsWith('/tmp/') ? init.replace('mount -t tmpfs tmpfs /tmp', ownFolder) : init
  writeFileSync(join(folder, 'init'), `#!/bin/sh\nexec /bin/sh -c "$(cat ${folder}/script)"`, { mode: 0o755 })
  writeFileSync(join(folder, 'script'), script)
  const options = [
    'mem=1G',
    'rootfstype=hostfs',
    'ro',
    'quiet',
    'con=null',
    'con0=null,fd:1',
    `uml_dir=${folder}`,
    `init=${folder}/init`,
  ]
  const { stdout } = await start('linux.uml', options, { detached: true, timeout: 1_200_000, env: { TMPDIR: folder } })
    .done
  const json = /^found (.*)/m.exec(stdout)?.[1]
  if (!json) return t.fail(stdout.slice(-3000))
  t.comment(json)
  const { late, rateBps, changed, notApplied } = JSON.parse(json)
  t.same(notApplied, [])
  near(t, late.quartilesMs[1], 50, 0.2, 'the round trip')
  near(t, late.quartilesMs[2] - late.quartilesMs[0], 20, 0.35, "the middle half of the jitter's range")
  near(t, rateBps, 1e6, 0.1, 'the rate')
  near(t, changed.quartilesMs[1], 105, 0.15, 'the round trip after a change')
})
