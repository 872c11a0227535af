version: 1
description: Four flows contend in one room, at 12 Mb/s
duration: 20s
# Every node hears every other as well as its partner.
radio: { medium: wifi, rate: 12mbit, fading: 0, sensitivity: -82dBm, unlinkedLoss: 80dB }
links:
  - { between: [0, 1] }
  - { between: [2, 3] }
  - { between: [4, 5] }
  - { between: [6, 7] }
flows:
  - { from: 0, to: 1 }
  - { from: 2, to: 3 }
  - { from: 4, to: 5 }
  - { from: 6, to: 7 }
  - { from: 0, to: 1, echo: 100ms }
