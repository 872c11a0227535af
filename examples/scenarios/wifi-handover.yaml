version: 1
description: 3 Wi-Fi hops at 24 Mb/s; every 4 s a relay gives way to its twin, which comes 1 s early
duration: 30s
# Nodes with no link hear each other at -84 dBm: enough to defer, and too little to receive.
radio: { medium: wifi, rate: 24mbit, fading: 0, sensitivity: -82dBm, unlinkedLoss: 100dB }
# The first relay is 1 or 2, and the second 3 or 4. A twin takes over all the links of the one that it replaces.
links:
  - { between: [0, 1] }
  - { between: [0, 2], up: false }
  - { between: [1, 3] }
  - { between: [1, 4], up: false }
  - { between: [3, 5] }
  - { between: [4, 5], up: false }
events:
  - { at: 3s, every: 16s, up: [2, 0] }
  - { at: 3s, every: 16s, up: [2, 3] }
  - { at: 4s, every: 16s, down: [1, 0] }
  - { at: 4s, every: 16s, down: [1, 3] }
  - { at: 7s, every: 16s, up: [4, 5] }
  - { at: 7s, every: 16s, up: [4, 2] }
  - { at: 8s, every: 16s, down: [3, 5] }
  - { at: 8s, every: 16s, down: [3, 2] }
  - { at: 11s, every: 16s, up: [1, 0] }
  - { at: 11s, every: 16s, up: [1, 4] }
  - { at: 12s, every: 16s, down: [2, 0] }
  - { at: 12s, every: 16s, down: [2, 4] }
  - { at: 15s, every: 16s, up: [3, 5] }
  - { at: 15s, every: 16s, up: [3, 1] }
  - { at: 16s, every: 16s, down: [4, 5] }
  - { at: 16s, every: 16s, down: [4, 1] }
flows:
  - { from: 0, to: 5 }
  - { from: 0, to: 5, echo: 100ms }
