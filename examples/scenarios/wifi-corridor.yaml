version: 1
description: 6 nodes 35 m apart in open air, where long hops are slow
duration: 20s
chain: 5
radio: { medium: wifi }
flows:
  - { from: 0, to: 5 }
  - { from: 0, to: 5, echo: 100ms }
