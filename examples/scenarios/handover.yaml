version: 1
description: 3 hops; every 4 s one of the two relays gives way to its twin, which comes in range 1 s early
duration: 30s
radio: { rate: 20mbit, rateScope: node, delay: 0ms, queue: 50ms, loss: 1% }
# The first relay is a1 or a2, and the second b1 or b2. A twin takes over all the links of the one that it replaces.
links:
  - { between: [source, a1] }
  - { between: [a1, b1] }
  - { between: [b1, sink] }
  - { between: [source, a2], up: false }
  - { between: [b2, sink], up: false }
events:
  - { at: 3s, every: 16s, up: [a2, source] }
  - { at: 3s, every: 16s, up: [a2, b1] }
  - { at: 4s, every: 16s, down: [a1, source] }
  - { at: 4s, every: 16s, down: [a1, b1] }
  - { at: 7s, every: 16s, up: [b2, sink] }
  - { at: 7s, every: 16s, up: [b2, a2] }
  - { at: 8s, every: 16s, down: [b1, sink] }
  - { at: 8s, every: 16s, down: [b1, a2] }
  - { at: 11s, every: 16s, up: [a1, source] }
  - { at: 11s, every: 16s, up: [a1, b2] }
  - { at: 12s, every: 16s, down: [a2, source] }
  - { at: 12s, every: 16s, down: [a2, b2] }
  - { at: 15s, every: 16s, up: [b1, sink] }
  - { at: 15s, every: 16s, up: [b1, a1] }
  - { at: 16s, every: 16s, down: [b2, sink] }
  - { at: 16s, every: 16s, down: [b2, a1] }
flows:
  - { from: source, to: sink }
