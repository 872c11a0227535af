# Made by "hopwise emulate --compose". Run it with "docker compose up".

services:
  conductor:
    build: &a1
      context: .
      args:
        - HOPWISE_BASE_IMAGE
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
    build: *a1
    init: true
    cap_add: &a2
      - NET_ADMIN
    networks: &a3
      - air
    volumes: &a4
      - sockets:/run/hopwise
    command:
      - agent
      - --socket
      - /run/hopwise/0
  node-relay:
    build: *a1
    init: true
    cap_add: *a2
    networks: *a3
    volumes: *a4
    command:
      - agent
      - --socket
      - /run/hopwise/1
  node-leaving:
    build: *a1
    init: true
    cap_add: *a2
    networks: *a3
    volumes: *a4
    command:
      - agent
      - --socket
      - /run/hopwise/2
  node-arriving:
    build: *a1
    init: true
    cap_add: *a2
    networks: *a3
    volumes: *a4
    command:
      - agent
      - --socket
      - /run/hopwise/3
  node-sink:
    build: *a1
    init: true
    cap_add: *a2
    networks: *a3
    volumes: *a4
    command:
      - agent
      - --socket
      - /run/hopwise/4
networks:
  air:
    internal: true
volumes:
  sockets: {}
