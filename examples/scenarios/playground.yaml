version: 1
description: Six nodes for the dashboard; two relays take turns in range while data flows
duration: 10min
nodes:
  - { id: alpha, x: 0, y: 0 }
  - { id: bravo, x: 190, y: 0 }
  - id: charlie
    x: 380
    y: 40
    moves:
      - { at: 0s, x: 380, y: 240, speed: 10m/s }
      - { at: 30s, x: 380, y: 40, speed: 10m/s }
      - { at: 60s, x: 380, y: 240, speed: 10m/s }
      - { at: 90s, x: 380, y: 40, speed: 10m/s }
      - { at: 120s, x: 380, y: 240, speed: 10m/s }
      - { at: 150s, x: 380, y: 40, speed: 10m/s }
      - { at: 180s, x: 380, y: 240, speed: 10m/s }
      - { at: 210s, x: 380, y: 40, speed: 10m/s }
      - { at: 240s, x: 380, y: 240, speed: 10m/s }
      - { at: 270s, x: 380, y: 40, speed: 10m/s }
      - { at: 300s, x: 380, y: 240, speed: 10m/s }
      - { at: 330s, x: 380, y: 40, speed: 10m/s }
      - { at: 360s, x: 380, y: 240, speed: 10m/s }
      - { at: 390s, x: 380, y: 40, speed: 10m/s }
      - { at: 420s, x: 380, y: 240, speed: 10m/s }
      - { at: 450s, x: 380, y: 40, speed: 10m/s }
      - { at: 480s, x: 380, y: 240, speed: 10m/s }
      - { at: 510s, x: 380, y: 40, speed: 10m/s }
      - { at: 540s, x: 380, y: 240, speed: 10m/s }
      - { at: 570s, x: 380, y: 40, speed: 10m/s }
  - id: delta
    x: 380
    y: -240
    moves:
      - { at: 0s, x: 380, y: -40, speed: 10m/s }
      - { at: 30s, x: 380, y: -240, speed: 10m/s }
      - { at: 60s, x: 380, y: -40, speed: 10m/s }
      - { at: 90s, x: 380, y: -240, speed: 10m/s }
      - { at: 120s, x: 380, y: -40, speed: 10m/s }
      - { at: 150s, x: 380, y: -240, speed: 10m/s }
      - { at: 180s, x: 380, y: -40, speed: 10m/s }
      - { at: 210s, x: 380, y: -240, speed: 10m/s }
      - { at: 240s, x: 380, y: -40, speed: 10m/s }
      - { at: 270s, x: 380, y: -240, speed: 10m/s }
      - { at: 300s, x: 380, y: -40, speed: 10m/s }
      - { at: 330s, x: 380, y: -240, speed: 10m/s }
      - { at: 360s, x: 380, y: -40, speed: 10m/s }
      - { at: 390s, x: 380, y: -240, speed: 10m/s }
      - { at: 420s, x: 380, y: -40, speed: 10m/s }
      - { at: 450s, x: 380, y: -240, speed: 10m/s }
      - { at: 480s, x: 380, y: -40, speed: 10m/s }
      - { at: 510s, x: 380, y: -240, speed: 10m/s }
      - { at: 540s, x: 380, y: -40, speed: 10m/s }
      - { at: 570s, x: 380, y: -240, speed: 10m/s }
  - { id: echo, x: 570, y: 0 }
  - { id: foxtrot, x: 90, y: -150 }
radio: { rate: 4mbit, delay: 2ms, loss: 0.5% }
flows:
  - { from: alpha, to: echo }
