import { createKeyFile, ROLES, rotateKeyFile, ROTATION_STEPS } from '../../../daemon/keys/key-file.js'
import { meshKey } from '../../../daemon/keys/mesh-key.js'
import { defineCommand, jsonOption } from '../command.js'
import { print, printJson } from '../output.js'

const AFTERWARDS = {
  new: 'Copy it to every node, and start each daemon with --key-file.',
  add: 'Copy it to every node. When "hopwise status" shows both keys on each, go on with --rotate use.',
  use: 'Copy it to every node. When each shows the new key first, go on with --rotate drop.',
  drop: 'Copy it to every node. The old key is then of no use.',
}

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('file', { type: 'string', demandOption: true, describe: 'It is made readable by its owner alone' })
      .options({
        rotate: {
          choices: ROTATION_STEPS,
          requiresArg: true,
          describe: 'Change the key of a running mesh, in three steps',
        },
        json: jsonOption,
      })
      .example('$0 keygen mesh.key', 'A key for a new mesh')
      .example('$0 keygen mesh.key --rotate add', 'The first step towards a new key'),

  run({ file, rotate, json }) {
    const keys = rotate ? rotateKeyFile(file, rotate) : createKeyFile(file)
    const fingerprints = ROLES.flatMap((role) => (keys[role] ? [[role, meshKey(keys[role]).id] as const] : []))
    if (json) return printJson({ file, fingerprints: Object.fromEntries(fingerprints) })
    for (const [role, id] of fingerprints) print(`${file}: the ${role} key has the fingerprint ${id}`)
    print(AFTERWARDS[rotate ?? 'new'])
  },
})
