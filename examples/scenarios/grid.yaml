version: 1
description: Two flows cross a 5 x 5 grid, while a node reboots and a corner is cut off for a time
duration: 60s
grid: { rows: 5, columns: 5 }
radio: { rate: 5mbit, delay: 2ms, loss: 0.2% }
events:
  - { at: 15s, crash: 12 }
  - { at: 20s, reboot: 12 }
  - { at: 35s, partition: [18, 19, 23, 24] }
  - { at: 40s, heal: true }
flows:
  - { from: 0, to: 24 }
  - { from: 10, to: 14, start: 5s, size: 10MB }
  - { from: 20, to: 4, rate: 64kbit, datagrams: 160B }
