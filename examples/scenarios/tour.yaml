version: 1
description: 10 MB cross three hops, while one relay drifts away, another takes its place, and the mesh splits for 3 s
duration: 25s
nodes:
  - { id: source, x: 0, y: 0 }
  - { id: relay, x: 200, y: 0 }
  - { id: leaving, x: 400, y: 0, moves: [{ at: 0s, x: 400, y: 300, speed: 25m/s }] }
  - { id: arriving, x: 400, y: -250, moves: [{ at: 0s, x: 400, y: 0, speed: 25m/s }] }
  - { id: sink, x: 600, y: 0 }
radio: { rate: 6mbit, delay: 0ms, loss: 0.5% }
events:
  - { at: 9s, partition: [source, relay] }
  - { at: 12s, heal: true }
flows:
  - { from: source, to: sink, size: 10MB }
