/** The five papers. */
export const SOURCES = {
  routeControl:
    'Cohen and Levin, "A Route-Control Mechanism for Improving the Performance of Transport Protocols in a MANET"',
  simElfn: 'Zhou, Shi, Zou and Shen, "Improve TCP Performance in Ad Hoc Networks"',
  tpa: 'Anastasi and Passarella, "Towards a Novel Transport Protocol for Ad hoc Networks"',
  freezeTriggers: 'Bakshi, "Cross-Layer Optimization to Improve TCP Performance in Mobile Adhoc Networks"',
  erott:
    'Kheirandish Fard, Karamizadeh and Aflaki, "Enhancing Congestion Control to Address Link Failure Loss over Mobile Ad-Hoc Network"',
}
