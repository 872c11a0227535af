/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/goodput.test.js > TAP > goodput in kb/s, transport by scenario > must match snapshot 1`] = `
                    lossy   outage     grid shortcut blackout    aided
hopwise             405.6    364.0    298.8    565.2    489.2    648.0
rc-sack             342.8    225.2    200.8    458.0    485.2    656.8
rc-newreno          250.4    276.4    199.2    239.2    457.6    602.8
rc-vegas            366.4    269.6    248.8    167.2    480.4    594.0
rc-ecn              322.0    228.8    223.2    232.0    455.2    620.8
rc-equation         339.6    202.0    216.4    520.4    402.8    609.6
simelfn             260.4    202.4     56.8    259.6    108.8    124.4
tcp-fsr             260.4    203.6    235.6    259.6    458.0    575.6
tpa                 217.6    277.6    239.6     28.0    460.0    435.2
freeze-tahoe        248.4    246.0    192.0    142.8    431.6    567.6
freeze-reno         260.4    188.4    208.4    259.6    428.4    541.6
freeze-newreno      274.0    229.2    197.6    277.2    428.4    506.8
tcp-elfn            260.4    196.8    137.2    259.6    432.4    535.6
tcp-f               260.4    237.6    183.2    259.6    446.0    578.4
atcp                511.6    196.8    166.0    232.0    475.6    618.8
erott               473.2    183.2    198.0    250.4    441.2    577.2
welcome             424.8    166.4    218.8    250.4    445.6    515.6
lda-rq              431.6    182.0    168.0    250.4    441.2    574.8
fixed-rto           260.4    276.4    141.2    259.6    456.8    579.6
abra                264.0    276.4    141.2    259.6    445.6    579.6
door                337.2    276.4    224.4    668.0    490.8    665.6
tahoe               248.4    276.4    141.2    142.8    456.8    628.0
reno                260.4    276.4    141.2    259.6    445.6    579.6
newreno             274.0    276.4    141.2    277.2    445.6    603.6
sack                337.2    276.4    224.0    596.8    490.8    665.6
vegas               368.8    281.6    249.2    429.6    480.4    598.0
veno                346.4    279.6    160.4    233.2    451.6    562.0
ecn                 310.4    232.8    224.8    232.0    486.0    643.2
equation            141.2    234.4    236.0    552.0    481.2    644.4
`
