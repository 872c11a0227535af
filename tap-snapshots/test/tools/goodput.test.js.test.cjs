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
rc-sack             335.2    242.0    254.8    454.8    131.6    580.4
rc-newreno          296.0    223.6    189.6    233.6    448.0    584.0
rc-vegas            366.4    282.0    248.8    565.2    318.8    564.8
rc-ecn              285.2    251.6    235.6    232.0    334.4    596.0
rc-equation         340.4    161.6    163.2    558.4    471.2    646.0
simelfn             244.0    202.4     56.8    260.8    106.8    105.2
tcp-fsr             244.0    212.0    156.0    260.8    442.0    537.2
tpa                 217.6    277.6    239.6     28.0    433.6    419.6
freeze-tahoe        237.2    227.6    220.4    142.8    459.6    590.0
freeze-reno         244.0    222.4    171.2    260.8    461.6    528.0
freeze-newreno      281.2    246.0    203.2    279.2    461.6    531.2
tcp-elfn            244.0    196.8    137.2    260.8    439.6    438.4
tcp-f               244.0    237.6    183.2    260.8    442.4    524.0
atcp                488.0    196.8    166.0    232.0    450.4    583.6
erott               475.6    178.0    151.2    251.6    106.8    559.6
welcome             382.8    166.4    218.8    251.6    106.8    465.2
lda-rq              418.0    116.8    184.4    251.6    106.8    559.6
jtcp                396.0    182.0    168.0    251.6    106.8    414.8
westwood-vt         473.2    276.4    141.2    251.6    106.8    536.4
fixed-rto           244.0    276.4    141.2    260.8    443.6    536.4
abra                244.0    276.4    141.2    260.8    106.8    536.4
door                328.0    276.4    224.4    668.0    132.8    648.0
tahoe               237.2    276.4    141.2    142.8    105.6    580.8
reno                244.0    276.4    141.2    260.8    106.8    536.4
newreno             281.2    276.4    141.2    279.2    106.8    574.8
sack                328.0    276.4    224.0    596.8    132.8    648.0
vegas               374.0    281.6    249.2    429.6    317.2    565.2
veno                346.4    279.6    160.4    233.6    106.8    525.2
ecn                 268.8    232.8    224.8    232.0    478.8    624.4
equation            352.4    234.4    236.8    552.0    150.8    637.6
`
