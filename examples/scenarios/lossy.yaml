version: 1
description: A chain of 5 hops that each lose 5% of the frames
duration: 20s
chain: 5
radio: { rate: 20mbit, rateScope: node, delay: 0ms, queue: 50ms, loss: 5% }
