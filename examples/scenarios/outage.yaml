version: 1
description: A chain of 3 hops whose middle link is gone for 3.5 s of every 10 s
duration: 30s
chain: 3
radio: { rate: 20mbit, rateScope: node, delay: 0ms, queue: 50ms, loss: 1% }
events:
  - { at: 4s, every: 10s, down: [1, 2] }
  - { at: 7.5s, every: 10s, up: [1, 2] }
