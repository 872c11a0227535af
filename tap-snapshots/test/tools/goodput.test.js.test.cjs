/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/tools/goodput.test.js > TAP > goodput in kb/s, transport by scenario > must match snapshot 1`] = `
                    lossy   outage     grid shortcut    aided
hopwise             322.8    193.6    141.6    652.0    657.2
rc-sack             334.4    192.8    213.2    462.0    606.4
rc-newreno          329.6    225.2    133.6    239.2    578.8
rc-vegas            398.4    267.2    250.0    167.2    510.8
rc-ecn              325.6    255.2    228.4    232.4    582.8
rc-equation         312.4    192.0    201.6    522.8    598.4
simelfn             332.0     89.2     48.4    259.6    604.8
tcp-fsr             332.0    146.0    200.4    259.6    588.0
tpa                 217.6    274.4    230.4     28.0    430.8
freeze-tahoe        305.2    192.8    195.6    142.8    570.8
freeze-reno         332.0    139.6    187.2    259.6    590.8
freeze-newreno      303.2    255.2    236.8    278.0    496.4
tcp-elfn            332.0     89.2    204.8    259.6    582.8
tcp-f               332.0    116.0    216.4    259.6    598.0
atcp                512.0    184.4    124.0    232.4    509.2
erott               497.2    179.6    204.8    250.4    552.8
welcome             402.0    225.2    222.0    250.0    599.2
lda-rq              452.4    193.2    182.8    250.4    543.2
fixed-rto           332.0    225.2    187.2    259.6    573.6
abra                305.2    225.2    208.8    259.6    576.4
door                310.8    225.2    200.4    668.0    650.0
tahoe               305.2    225.2    192.0    142.8    570.4
reno                332.0    225.2    187.2    259.6    573.2
newreno             303.2    225.2    210.4    278.0    570.8
sack                310.8    225.2    200.4    596.8    650.0
vegas               327.2    266.8    249.6    429.6    509.6
veno                348.4    223.6    215.2    233.6    564.4
ecn                 308.4    210.0    234.8    232.4    575.2
equation            145.2    283.6    210.0    554.4    616.8
`
