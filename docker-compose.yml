# Made by "hopwise emulate --compose". Run it with "docker compose up".

services:
  conductor:
    build:
      context: .
      args:
        - HOPWISE_BASE_IMAGE
    image: hopwise:compose
    pull_policy: never
    command:
      - emulate
      - tour
      - --dashboard
      - 0.0.0.0:8654
      - --linger
      - --agents
      - /run/hopwise
    ports:
      - 127.0.0.1:8654:8654
    volumes:
      - sockets:/run/hopwise
  node-source:
    image: hopwise:compose
    pull_policy: never
    init: true
    cap_add: &a1
      - NET_ADMIN
    networks: &a2
      - air
    volumes: &a3
      - sockets:/run/hopwise
    command:
      - agent
      - --socket
      - /run/hopwise/0
  node-relay:
    image: hopwise:compose
    pull_policy: never
    init: true
    cap_add: *a1
    networks: *a2
    volumes: *a3
    command:
      - agent
      - --socket
      - /run/hopwise/1
  node-leaving:
    image: hopwise:compose
    pull_policy: never
    init: true
    cap_add: *a1
    networks: *a2
    volumes: *a3
    command:
      - agent
      - --socket
      - /run/hopwise/2
  node-arriving:
    image: hopwise:compose
    pull_policy: never
    init: true
    cap_add: *a1
    networks: *a2
    volumes: *a3
    command:
      - agent
      - --socket
      - /run/hopwise/3
  node-sink:
    image: hopwise:compose
    pull_policy: never
    init: true
    cap_add: *a1
    networks: *a2
    volumes: *a3
    command:
      - agent
      - --socket
      - /run/hopwise/4
networks:
  air:
    internal: true
volumes:
  sockets: {}
