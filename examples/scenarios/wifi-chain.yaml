version: 1
description: 3 Wi-Fi hops at 24 Mb/s, where every node senses every other
duration: 15s
# Nodes with no link hear each other at -84 dBm: enough to defer, and too little to receive.
radio: { medium: wifi, rate: 24mbit, fading: 0, sensitivity: -82dBm, unlinkedLoss: 100dB }
links:
  - { between: [0, 1] }
  - { between: [1, 2] }
  - { between: [2, 3] }
flows:
  - { from: 0, to: 3 }
  - { from: 0, to: 3, echo: 100ms }
