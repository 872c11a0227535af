/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/goodput.test.js > TAP > goodput in kb/s, transport by scenario > must match snapshot 1`] = `
                    lossy   outage     grid shortcut blackout    aided
hopwise             405.6    364.0    282.4    628.8    484.0    648.4
rc-sack             335.2    242.0    254.8    454.8    487.6    592.4
rc-newreno          296.0    223.6    189.6    233.6    340.8    591.2
rc-vegas            366.4    282.0    248.8    565.2    323.2    582.4
rc-ecn              285.2    251.6    235.6    232.0    334.4    596.4
rc-equation         340.4    161.6    163.2    558.4    426.4    603.6
simelfn             244.0    202.4     56.8    260.8     76.4    154.8
tcp-fsr             244.0    212.0    156.0    260.8    437.2    553.6
tpa                 217.6    277.6    239.6     28.0    456.0    418.8
freeze-tahoe        237.2    227.6    220.4    142.8    445.6    592.8
freeze-reno         244.0    222.4    171.2    260.8    425.2    580.4
freeze-newreno      281.2    246.0    203.2    279.2    413.2    568.0
tcp-elfn            244.0    196.8    137.2    260.8    334.8    507.6
tcp-f               244.0    237.6    183.2    260.8    427.2    599.6
atcp                488.0    196.8    166.0    232.0    422.0    618.0
erott               475.6    178.0    151.2    251.6    197.2    586.0
welcome             382.8    166.4    218.8    251.6    207.2    591.2
lda-rq              418.0    116.8    184.4    251.6    197.2    614.8
jtcp                396.0    182.0    168.0    251.6    207.2    576.4
westwood-vt         473.2    276.4    141.2    251.6    207.2    578.8
fixed-rto           244.0    276.4    141.2    260.8    393.6    580.4
abra                244.0    276.4    141.2    260.8    207.2    578.8
door                328.0    276.4    224.4    668.0    426.4    636.8
tahoe               237.2    276.4    141.2    142.8    204.0    558.4
reno                244.0    276.4    141.2    260.8    207.2    578.8
newreno             281.2    276.4    141.2    279.2    201.6    543.2
sack                328.0    276.4    224.0    596.8    426.4    636.8
vegas               374.0    281.6    249.2    429.6    321.6    563.6
veno                346.4    279.6    160.4    233.6    208.0    585.2
ecn                 268.8    232.8    224.8    232.0    447.2    624.0
equation            352.4    234.4    236.8    552.0    472.8    599.2
`
