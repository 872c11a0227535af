// Many kernels have no netem, so the commands are tried on one that has: user-mode Linux, with this machine's files.
import assert from 'node:assert'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { atAnyPace, lacks, scratch, start } from '../../support/cli.js'
import { near } from '../../support/scenarios.js'

const MODULES = '/usr/lib/uml/modules'
const MEASURE = fileURLToPath(new URL('../../support/measure-netem.js', import.meta.url))
const skip = lacks('linux.uml', 'modprobe', 'ip', 'tc', 'ping', 'iperf3')

async function measure(t, stretch) {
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
    '${process.execPath}' '${MEASURE}' ${stretch}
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
  return JSON.parse(/^found (.*)/m.exec(stdout)?.[1] ?? assert.fail(stdout.slice(-3000)))
}

/** Each is what was found, what was asked for, the share by which they may differ, and its name. */
const comparisons = ({ late, rateBps, changed }) => [
  [late.quartilesMs[1], 50, 0.2, 'the round trip'],
  [late.quartilesMs[2] - late.quartilesMs[0], 20, 0.35, "the middle half of the jitter's range"],
  [rateBps, 1e6, 0.1, 'the rate'],
  [changed.quartilesMs[1], 105, 0.15, 'the round trip after a change'],
]

t.test('netem gives the delay, jitter and rate that were asked for', { skip }, async (t) => {
  const found = await atAnyPace(
    (stretch) => measure(t, stretch),
    (found) => comparisons(found).every(([value, wanted, share]) => Math.abs(value - wanted) <= share * wanted),
  )
  t.same(found.notApplied, [])
  for (const comparison of comparisons(found)) near(t, ...comparison)
})
