/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/frame-work.test.js > TAP > work for each packet that crosses a hop > must match snapshot 1`] = `
              frames sent   timers set   timers run  frames a kB
one hop              1.04         0.83         0.82         0.79
three hops           1.07         0.36         0.35         2.46
lossy                1.51         1.00         0.96         3.54
shared               1.24         0.77         0.70         2.96
wifi                 1.15         1.06         1.03         0.93
typing               1.32         1.54         1.50     10640.00
`
