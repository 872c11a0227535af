export { type ErrorCode, HopwiseError } from '../src/base/errors.js'
export { attachNode, type AttachOptions } from './control/attached-node.js'
export { createNode } from './node/local-node.js'
export type {
  BindOptions,
  ConnectOptions,
  DatagramSocket,
  DatagramSource,
  Listener,
  MeshNode,
  MeshSocket,
  NodeEvent,
  NodeId,
  NodeOptions,
  NodeStatus,
  PingOptions,
  PingReply,
  ReachableNode,
} from './node/types.js'
