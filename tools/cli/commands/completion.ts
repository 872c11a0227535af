import { defineCommand } from '../command.js'

// yargs answers --get-yargs-completions. Where it has nothing to offer, the shell completes file names.
const SCRIPTS = {
  bash: `_hopwise() {
  local IFS=$'\\n' word=\${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=()
  if [[ $COMP_CWORD == 1 || $word == -* ]]; then
    COMPREPLY=($(compgen -W "$(SHELL=bash hopwise --get-yargs-completions "\${COMP_WORDS[@]:0:COMP_CWORD+1}" 2>/dev/null)" -- "$word"))
  fi
}
complete -o default -F _hopwise hopwise
`,
  zsh: `_hopwise() {
  if [[ $CURRENT == 2 || $PREFIX == -* ]]; then
    compadd -- \${(f)"$(SHELL=bash hopwise --get-yargs-completions "\${(@)words[1,CURRENT]}" 2>/dev/null)"}
  else
    _files
  fi
}
compdef _hopwise hopwise
`,
}

export default defineCommand({
  options: (yargs) =>
    yargs
      .positional('shell', { choices: ['bash', 'zsh'] as const, describe: 'Default: the one in SHELL' })
      .example('$0 completion >> ~/.bashrc', 'Complete commands and flags with the Tab key'),

  run: ({ shell }) =>
    void process.stdout.write(SCRIPTS[shell ?? (process.env.SHELL?.endsWith('zsh') ? 'zsh' : 'bash')]),
})
