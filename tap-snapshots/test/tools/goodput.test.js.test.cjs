/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/goodput.test.js > TAP > goodput in kb/s, transport by scenario > must match snapshot 1`] = `
                    lossy   outage     grid shortcut blackout    aided
hopwise             405.6    364.0    282.4    628.8    484.8    660.4
rc-sack             342.8    225.2    200.8    458.0    128.8    597.2
rc-newreno          250.4    276.4    199.2    239.2    107.6    596.8
rc-vegas            366.4    269.6    248.8    167.2    318.8    561.6
rc-ecn              322.0    228.8    223.2    232.0    430.8    562.4
rc-equation         339.6    202.0    216.4    520.4    485.6    603.2
simelfn             260.4    202.4     56.8    259.6    106.8    105.2
tcp-fsr             260.4    203.6    235.6    259.6    442.0    540.4
tpa                 217.6    277.6    239.6     28.0    433.6    419.6
freeze-tahoe        248.4    246.0    192.0    142.8    354.8    486.0
freeze-reno         260.4    188.4    208.4    259.6    359.6    443.2
freeze-newreno      274.0    229.2    197.6    277.2    359.6    475.2
tcp-elfn            260.4    196.8    137.2    259.6    439.6    438.4
tcp-f               260.4    237.6    183.2    259.6    442.4    524.0
atcp                511.6    196.8    166.0    232.0    450.4    583.6
erott               473.2    183.2    198.0    250.4    106.8    559.2
welcome             424.8    166.4    218.8    250.4    450.8    496.4
lda-rq              431.6    182.0    168.0    250.4    106.8    551.2
fixed-rto           260.4    276.4    141.2    259.6    443.6    536.4
abra                264.0    276.4    141.2    259.6    106.8    536.4
door                337.2    276.4    224.4    668.0    132.8    648.0
tahoe               248.4    276.4    141.2    142.8    105.6    580.8
reno                260.4    276.4    141.2    259.6    106.8    536.4
newreno             274.0    276.4    141.2    277.2    106.8    574.8
sack                337.2    276.4    224.0    596.8    132.8    648.0
vegas               368.8    281.6    249.2    429.6    317.2    565.2
veno                346.4    279.6    160.4    233.2    106.8    525.2
ecn                 310.4    232.8    224.8    232.0    478.8    624.4
equation            141.2    234.4    236.0    552.0    148.4    642.8
`
