version: 1
description: 5 Wi-Fi hops at 12 Mb/s, where a node senses only its neighbours
duration: 20s
radio: { medium: wifi, rate: 12mbit, fading: 0, sensitivity: -82dBm }
links:
  - { between: [0, 1] }
  - { between: [1, 2] }
  - { between: [2, 3] }
  - { between: [3, 4] }
  - { between: [4, 5] }
flows:
  - { from: 0, to: 5 }
  - { from: 0, to: 5, echo: 100ms }
