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
three hops           1.04         0.34         0.33         2.37
lossy                1.48         0.99         0.95         3.47
shared               1.17         0.74         0.69         2.85
wifi                 1.11         1.05         1.02         0.88
typing               1.51         1.89         1.84      7680.00
`
