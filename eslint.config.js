import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'
import folders from './scripts/folder-rules.js'

/** From the top down. Those in one layer do not know each other. */
const LAYERS = {
  '.': ['tools', 'daemon', 'src'],
  daemon: [
    'daemon.ts index.ts',
    'services',
    'config',
    'dashboard',
    'exports gateways dns',
    'control',
    'node',
    'doctor tun',
    'udp',
    'keys capture',
    'host',
  ],
  src: ['stack.ts', 'services transport', 'forwarding', 'routing', 'link', 'context', 'wire', 'base'],
}

const handedIn = 'src/ does no I/O: its clock, random source and links are handed in.'
const patternOf = (assertions) => `CallExpression[callee.property.name=/^(${assertions})$/] > :nth-child(2)`
const within = (parent, node) => `:matches(${parent}${node}, ${parent} Property > .value${node})`

export default defineConfig(
  { ignores: ['dist', '.tap', 'tap-snapshots'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    files: ['{src,daemon,tools}/**/*.ts'],
    plugins: { folders },
    rules: { 'folders/layers': ['error', LAYERS], 'folders/no-cycle': 'error' },
  },
  {
    files: ['test/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: within(patternOf('match|has|hasStrict'), '[type=ArrayExpression][elements.length=0]'),
          message: 'As a pattern, [] matches every list: use t.same.',
        },
        {
          selector: within(patternOf('match'), '[type=Literal][value=""]'),
          message: "As a pattern, '' matches every text: use /^$/.",
        },
      ],
    },
  },
  {
    files: ['src/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [{ regex: '^(?!\\.|node:crypto$)', message: handedIn }],
          paths: [{ name: 'node:crypto', allowImportNames: ['createHash'], message: handedIn }],
        },
      ],
      'no-restricted-globals': [
        'error',
        ...'Date performance process console crypto fetch setTimeout setInterval setImmediate queueMicrotask'
          .split(' ')
          .map((name) => ({ name, message: handedIn })),
      ],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random', message: handedIn }],
      'no-restricted-syntax': ['error', { selector: 'ImportExpression', message: handedIn }],
    },
  },
)
