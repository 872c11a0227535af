// What scripts/test.js knows about the test files.

/** Started first and in this order, since they take longest, so that no core is left idle at the end. */
export const LONGEST = [
  'test/tools/emulate/docker.test.js',
  'test/tools/reproduce.test.js',
  'test/tools/verdicts.test.js',
  'test/daemon/programs.test.js',
  'test/src/properties.test.js',
  'test/tools/bench.test.js',
  'test/tools/emulate/',
  'test/compatibility/',
  'test/daemon/',
  'test/tools/',
]

/** `npm run test:quick`: the protocol in virtual time, the scenario readers and a short fuzz. */
export const QUICK = {
  include: ['test/src/', 'test/fuzz/', 'test/tools/scenario/'],
  exclude: [
    'test/src/properties.test.js',
    'test/src/limits.test.js',
    'test/src/uptime.test.js',
    'test/src/transport/connections.test.js',
  ],
}

/** In CI any other reason to skip a test fails it. */
export const MAY_SKIP = [
  // Other projects' files, which their licences keep out of this repository.
  /^no reference data/,
]
