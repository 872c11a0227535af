version: 1
description: One clear Wi-Fi hop at 24 Mb/s
duration: 15s
radio: { medium: wifi, rate: 24mbit, fading: 0, sensitivity: -82dBm }
links:
  - { between: [0, 1] }
flows:
  - { from: 0, to: 1 }
  - { from: 0, to: 1, echo: 100ms }
