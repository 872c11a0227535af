version: 1
description: 30 nodes roam 1500 x 300 m on one 802.11 channel, with three flows
duration: 120s
waypoint: { nodes: 30, width: 1500m, height: 300m, speed: 10m/s }
radio: { medium: shared, rate: 2mbit }
flows:
  - { random: 3 }
