import type { Command } from './command.js'

interface Entry {
  usage: string
  /** False for one that only Hopwise itself runs. */
  summary: string | false
  /** Only the command that runs is loaded, so that each starts quickly and a daemon stays small. */
  load: () => Promise<{ default: Command }>
}

/** By what a user is doing. */
export const GROUPS: { title: string; entries: Entry[] }[] = [
  {
    title: 'Get started',
    entries: [
      {
        usage: 'demo [file]',
        summary: 'Send a file across five local daemons, and break its route on the way',
        load: () => import('./commands/demo.js'),
      },
      {
        usage: 'keygen <file>',
        summary: 'Make a mesh key, or rotate one',
        load: () => import('./commands/keygen.js'),
      },
      {
        usage: 'daemon',
        summary: 'Join a mesh, and route for it until stopped',
        load: () => import('./commands/daemon.js'),
      },
      {
        usage: 'completion [shell]',
        summary: 'Print a script for completion in bash or zsh',
        load: () => import('./commands/completion.js'),
      },
    ],
  },
  {
    title: 'See who is there',
    entries: [
      {
        usage: 'nodes',
        summary: 'List the nodes that can be reached now',
        load: () => import('./commands/nodes.js'),
      },
      {
        usage: 'status',
        summary: 'Show the node, its neighbours, routes and connections',
        load: () => import('./commands/status.js'),
      },
      {
        usage: 'ping <node>',
        summary: 'Measure the round trip to a node',
        load: () => import('./commands/ping.js'),
      },
      {
        usage: 'trace <node>',
        summary: 'List the hops to a node',
        load: () => import('./commands/trace.js'),
      },
      {
        usage: 'doctor',
        summary: 'Find out what is wrong with the links',
        load: () => import('./commands/doctor.js'),
      },
    ],
  },
  {
    title: 'Move files and connect programs',
    entries: [
      {
        usage: 'send <files..>',
        summary: 'Send files and folders to a node: send FILE... NODE',
        load: () => import('./commands/send.js'),
      },
      {
        usage: 'receive <dir>',
        summary: 'Store the files that other nodes send',
        load: () => import('./commands/receive.js'),
      },
      {
        usage: 'forward <local> <remote>',
        summary: 'Lead a local TCP port to a port on the mesh',
        load: () => import('./commands/forward.js'),
      },
      {
        usage: 'socks <local>',
        summary: 'Serve a SOCKS5 proxy to the mesh',
        load: () => import('./commands/socks.js'),
      },
      {
        usage: 'pipe <remote>',
        summary: 'Join standard input and output to a port on the mesh',
        load: () => import('./commands/pipe.js'),
      },
      {
        usage: 'hosts',
        summary: 'Print the nodes as lines for /etc/hosts',
        load: () => import('./commands/hosts.js'),
      },
      {
        usage: 'address <node>',
        summary: "Print a node's address",
        load: () => import('./commands/address.js'),
      },
    ],
  },
  {
    title: 'Measure and watch',
    entries: [
      {
        usage: 'perf <node>',
        summary: 'Measure goodput, round trip and stalls to a node',
        load: () => import('./commands/perf.js'),
      },
      {
        usage: 'metrics',
        summary: "Print the node's metrics for Prometheus",
        load: () => import('./commands/metrics.js'),
      },
      {
        usage: 'topology',
        summary: "Print the mesh's nodes and links as NetJSON",
        load: () => import('./commands/topology.js'),
      },
      {
        usage: 'dissector',
        summary: 'Print a Lua dissector for Wireshark',
        load: () => import('./commands/dissector.js'),
      },
    ],
  },
  {
    title: 'Simulate',
    entries: [
      {
        usage: 'sim [scenario..]',
        summary: 'Run a scenario, or a sweep of them, in the simulator',
        load: () => import('./commands/sim.js'),
      },
      {
        usage: 'scenarios [name]',
        summary: 'List the bundled scenarios, or print one',
        load: () => import('./commands/scenarios.js'),
      },
      {
        usage: 'inspect <file>',
        summary: 'Count the nodes, links and link changes of a file',
        load: () => import('./commands/inspect.js'),
      },
      {
        usage: 'transports [name]',
        summary: 'List the transports, or the options of one',
        load: () => import('./commands/transports.js'),
      },
      {
        usage: 'merge <files..>',
        summary: 'Join the results of the shards of a sweep',
        load: () => import('./commands/merge.js'),
      },
    ],
  },
  {
    title: 'Emulate, with real daemons',
    entries: [
      {
        usage: 'emulate [scenario..]',
        summary: 'Run a scenario in real time, with a real daemon for each node',
        load: () => import('./commands/emulate.js'),
      },
      {
        usage: 'exec <node> [command..]',
        summary: 'Run a program in a node of an emulation',
        load: () => import('./commands/exec.js'),
      },
      {
        usage: 'link <action> [nodes..]',
        summary: 'Cut, heal or degrade a link of an emulation',
        load: () => import('./commands/link.js'),
      },
      {
        usage: 'clean',
        summary: 'Remove what a killed emulation has left',
        load: () => import('./commands/clean.js'),
      },
      {
        usage: 'agent',
        summary: false,
        load: () => import('./commands/agent.js'),
      },
    ],
  },
  {
    title: 'Compare',
    entries: [
      {
        usage: 'bench [scenarios..]',
        summary: 'Run scenarios for Hopwise and for kernel TCP, side by side',
        load: () => import('./commands/bench.js'),
      },
      {
        usage: 'reproduce [papers..]',
        summary: "Rerun the papers' experiments, and write a report",
        load: () => import('./commands/reproduce.js'),
      },
    ],
  },
]

export const CATALOGUE = GROUPS.flatMap(({ entries }) => entries)
