import { chmodSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import t from 'tap'
import { userFolder } from '#daemon/control/path.js'
import { folderOf, isRunning } from '#tools/emulate/registry.js'
import { hopwise } from '../support/cli.js'

const skip = process.platform !== 'linux' && 'Linux only'

// An engine that keeps each object as a file with its emulation's number. The Docker tests use a real one.
const DOCKER = `#!/bin/sh
cd "$(dirname "$0")"
case "$1 $2 $3" in
  "container ls --filter") cat running/* ;;
  "container ls --all") cat running/* stopped/* | sed 's/.*/& c&/' ;;
  "network ls "*) cat networks/* | sed 's/.*/& n&/' ;;
  "container rm "*) shift 3; for name; do rm -f running/$name stopped/$name; done ;;
  "network rm "*) shift 2; for name; do rm networks/$name; done ;;
esac 2>/dev/null
exit 0
`

t.test('clean spares an emulation whose containers run, though its process cannot be seen', { skip }, async (t) => {
  // Above any process id.
  const [alive, over] = [5_000_001, 5_000_002]
  const root = t.testdir({
    docker: DOCKER,
    running: { [`c${alive}`]: `${alive}\n` },
    stopped: { [`c${over}`]: `${over}\n` },
    networks: { [`n${alive}`]: `${alive}\n`, [`n${over}`]: `${over}\n` },
  })
  chmodSync(join(root, 'docker'), 0o755)
  const { stdout } = await hopwise(['clean', '--json'], { env: { PATH: root + delimiter + process.env.PATH } })
  t.same(
    JSON.parse(stdout).removed.filter((one) => !one.startsWith('folder')),
    [`container c${over}`, `network n${over}`],
  )
  t.ok(existsSync(join(root, 'running', `c${alive}`)))
})

t.test('a process that has the id of an emulation that was killed is not taken for it', { skip }, async (t) => {
  const folder = folderOf(process.pid)
  userFolder(true)
  mkdirSync(folder, { recursive: true })
  t.teardown(() => rmSync(folder, { recursive: true, force: true }))
  t.ok(isRunning(process.pid), 'a folder of 0.1.0 does not say whose it is')
  writeFileSync(join(folder, 'birth'), '1 another-boot\n')
  t.notOk(isRunning(process.pid))
})
