/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/goodput.test.js > TAP > goodput in kb/s, transport by scenario > must match snapshot 1`] = `
                    lossy   outage     grid shortcut blackout    aided
hopwise             405.6    364.0    282.4    628.8    488.0    615.2
rc-sack             335.2    242.0    254.8    454.8    486.8    571.6
rc-newreno          296.0    223.6    189.6    233.6    336.4    558.8
rc-vegas            366.4    282.0    248.8    565.2    319.2    564.0
rc-ecn              285.2    251.6    235.6    232.0    335.2    564.8
rc-equation         340.4    161.6    163.2    558.4    432.4    611.6
simelfn             244.0    202.4     56.8    260.8     76.4    160.0
tcp-fsr             244.0    212.0    156.0    260.8    447.2    618.4
tpa                 217.6    277.6    239.6     28.0    452.8    398.0
freeze-tahoe        237.2    227.6    220.4    142.8    273.6    587.6
freeze-reno         244.0    222.4    171.2    260.8    435.2    568.4
freeze-newreno      281.2    246.0    203.2    279.2    421.6    579.6
tcp-elfn            244.0    196.8    137.2    260.8    338.8    574.8
tcp-f               244.0    237.6    183.2    260.8    436.4    597.2
atcp                488.0    196.8    166.0    232.0    452.4    598.4
erott               475.6    178.0    151.2    251.6    200.0    573.2
welcome             382.8    166.4    218.8    251.6    205.6    596.0
lda-rq              418.0    116.8    184.4    251.6    200.0    601.2
jtcp                396.0    182.0    168.0    251.6    205.6    601.2
westwood-vt         473.2    276.4    141.2    251.6    205.6    605.6
fixed-rto           244.0    276.4    141.2    260.8    393.6    591.2
abra                244.0    276.4    141.2    260.8    205.6    595.6
door                328.0    276.4    224.4    668.0    423.2    630.0
tahoe               237.2    276.4    141.2    142.8    154.8    579.2
reno                244.0    276.4    141.2    260.8    205.6    605.6
newreno             281.2    276.4    141.2    279.2    200.0    564.8
sack                328.0    276.4    224.0    596.8    423.2    630.0
vegas               374.0    281.6    249.2    429.6    317.6    572.0
veno                346.4    279.6    160.4    233.6    206.0    577.2
ecn                 268.8    232.8    224.8    232.0    463.6    619.6
equation            352.4    234.4    236.8    552.0    480.4    601.6
`
