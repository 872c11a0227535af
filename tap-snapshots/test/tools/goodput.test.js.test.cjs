/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/goodput.test.js > TAP > goodput in kb/s, transport by scenario > must match snapshot 1`] = `
                    lossy   outage     grid shortcut blackout    aided
hopwise             405.6    364.0    282.4    628.8    484.4    616.4
rc-sack             335.2    242.0    254.8    454.8    487.6    581.2
rc-newreno          296.0    223.6    189.6    233.6    343.2    607.2
rc-vegas            366.4    282.0    248.8    565.2    319.2    544.8
rc-ecn              285.2    251.6    235.6    232.0    334.4    536.4
rc-equation         340.4    161.6    163.2    558.4    425.6    644.0
simelfn             244.0    202.4     56.8    260.8     76.4    122.4
tcp-fsr             244.0    212.0    156.0    260.8    428.4    566.8
tpa                 217.6    277.6    239.6     28.0    456.4    409.2
freeze-tahoe        237.2    227.6    220.4    142.8    446.0    602.0
freeze-reno         244.0    222.4    171.2    260.8    425.6    565.6
freeze-newreno      281.2    246.0    203.2    279.2    413.6    551.6
tcp-elfn            244.0    196.8    137.2    260.8    336.4    474.8
tcp-f               244.0    237.6    183.2    260.8    428.8    468.4
atcp                488.0    196.8    166.0    232.0    454.4    608.0
erott               475.6    178.0    151.2    251.6    197.2    559.6
welcome             382.8    166.4    218.8    251.6    207.6    529.6
lda-rq              418.0    116.8    184.4    251.6    197.6    593.6
jtcp                396.0    182.0    168.0    251.6    207.6    593.6
westwood-vt         473.2    276.4    141.2    251.6    207.6    529.6
fixed-rto           244.0    276.4    141.2    260.8    394.4    529.6
abra                244.0    276.4    141.2    260.8    207.6    529.6
door                328.0    276.4    224.4    668.0    428.0    621.6
tahoe               237.2    276.4    141.2    142.8    203.2    614.4
reno                244.0    276.4    141.2    260.8    207.6    529.6
newreno             281.2    276.4    141.2    279.2    202.0    582.8
sack                328.0    276.4    224.0    596.8    428.0    621.6
vegas               374.0    281.6    249.2    429.6    317.6    581.2
veno                346.4    279.6    160.4    233.6    208.4    532.0
ecn                 268.8    232.8    224.8    232.0    447.6    637.2
equation            352.4    234.4    236.8    552.0    473.2    625.2
`
