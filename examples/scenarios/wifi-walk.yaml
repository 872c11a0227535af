version: 1
description: A node passes a row of 5 others at 5 m/s, in open air
duration: 30s
radio: { medium: wifi }
nodes:
  - { id: 0, x: 0, y: 0 }
  - { id: 1, x: 40, y: 0 }
  - { id: 2, x: 80, y: 0 }
  - { id: 3, x: 120, y: 0 }
  - { id: 4, x: 160, y: 0 }
  - { id: 5, x: 20, y: 8, moves: [{ at: 0s, x: 170, y: 8, speed: 5m/s }] }
flows:
  - { from: 0, to: 5 }
  - { from: 0, to: 5, echo: 100ms }
