import { CATALOGUE, GROUPS } from './catalogue.js'

/** Whether these words ask for the help of no command in particular. */
export function wantsOverview(argv: string[]): boolean {
  const namesCommand = CATALOGUE.some(({ usage }) => argv.includes(usage.split(' ')[0] ?? ''))
  return (
    !namesCommand && !argv.includes('--get-yargs-completions') && argv.some((word) => /^(-h|--help|help)$/.test(word))
  )
}

/** The commands under their headings, which yargs can do for flags alone. */
export function overview(): string[] {
  const width = Math.max(...CATALOGUE.map(({ usage }) => usage.length))
  return [
    ...['Reliable data transfer across a network whose nodes move.', '', 'Usage: hopwise <command> [options]', ''],
    ...GROUPS.flatMap(({ title, entries }) => [
      `${title}:`,
      ...entries.flatMap(({ usage, summary }) => (summary ? `  hopwise ${usage.padEnd(width)}  ${summary}` : [])),
      '',
    ]),
    '"hopwise <command> --help" gives its flags and an example, and "hopwise --version" the release.',
  ]
}
