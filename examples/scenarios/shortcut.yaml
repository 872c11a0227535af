version: 1
description: A good path of 3 hops, and a shortcut from end to end that loses half its frames
duration: 15s
radio: { rate: 20mbit, rateScope: node, delay: 0ms, queue: 50ms }
links:
  - { between: [source, a] }
  - { between: [a, b] }
  - { between: [b, sink] }
  - { between: [source, sink], loss: 50% }
flows:
  - { from: source, to: sink }
