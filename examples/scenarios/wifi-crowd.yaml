version: 1
description: 7 relays roam at 5 m/s between two nodes 160 m apart, in open air
duration: 30s
radio: { medium: wifi }
nodes:
  - { id: 0, x: 0, y: 30 }
  - id: 1
    x: 68.88
    y: 29.96
    moves:
      - { at: 0s, x: 134.29, y: 48.34, speed: 5m/s }
      - { at: 13.59s, x: 47.95, y: 57.45, speed: 5m/s }
  - id: 2
    x: 146.99
    y: 53.13
    moves:
      - { at: 0s, x: 55.88, y: 11.72, speed: 5m/s }
      - { at: 20.02s, x: 6.74, y: 20.72, speed: 5m/s }
  - id: 3
    x: 80.63
    y: 29.2
    moves:
      - { at: 0s, x: 5.94, y: 30.45, speed: 5m/s }
      - { at: 14.94s, x: 80.32, y: 9.29, speed: 5m/s }
  - id: 4
    x: 151.14
    y: 34.67
    moves:
      - { at: 0s, x: 11.73, y: 21.14, speed: 5m/s }
      - { at: 28.01s, x: 91.94, y: 14.63, speed: 5m/s }
  - id: 5
    x: 123.05
    y: 16.45
    moves:
      - { at: 0s, x: 152.86, y: 25.07, speed: 5m/s }
      - { at: 6.21s, x: 76.11, y: 14.96, speed: 5m/s }
      - { at: 21.69s, x: 24.48, y: 34.32, speed: 5m/s }
  - id: 6
    x: 61.3
    y: 25.16
    moves:
      - { at: 0s, x: 53.79, y: 13.45, speed: 5m/s }
      - { at: 2.78s, x: 110.78, y: 59.01, speed: 5m/s }
      - { at: 17.37s, x: 48.71, y: 49.15, speed: 5m/s }
      - { at: 29.94s, x: 124.77, y: 57.53, speed: 5m/s }
  - id: 7
    x: 156.21
    y: 17.48
    moves:
      - { at: 0s, x: 85.98, y: 45.44, speed: 5m/s }
      - { at: 15.12s, x: 33.26, y: 31.29, speed: 5m/s }
      - { at: 26.03s, x: 27.46, y: 42.3, speed: 5m/s }
      - { at: 28.52s, x: 125.34, y: 4.42, speed: 5m/s }
  - { id: 8, x: 160, y: 30 }
flows:
  - { from: 0, to: 8 }
  - { from: 0, to: 8, echo: 100ms }
