version: 1
description: 1,000 nodes roam 4.5 x 4.5 km on one 802.11 channel, with 20 flows
duration: 60s
waypoint: { nodes: 1000, width: 4500m, height: 4500m, minSpeed: 1m/s, speed: 10m/s }
radio: { medium: shared, rate: 2mbit }
flows:
  - { random: 20 }
