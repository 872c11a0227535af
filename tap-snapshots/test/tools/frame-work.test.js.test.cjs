/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/frame-work.test.js > TAP > work for each packet that crosses a hop > must match snapshot 1`] = `
              frames sent   timers set   timers run  frames a kB
one hop              1.05         0.84         0.83         0.80
three hops           1.05         0.35         0.34         2.38
lossy                1.52         1.03         0.99         3.54
shared               1.24         0.81         0.74         2.99
wifi                 1.15         1.03         1.00         0.93
typing               1.32         1.54         1.50     10640.00
`
