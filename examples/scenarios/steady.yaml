version: 1
description: A chain of 3 hops with no loss
duration: 15s
chain: 3
radio: { rate: 20mbit, rateScope: node, delay: 0ms, queue: 50ms, loss: 0% }
