import type { Context } from '../../context/context.js'
import type { RoutingHost } from '../routing.js'
import type { FloodLoad } from './flood-load.js'
import type { Outbox } from './outbox.js'
import type { RouteTable } from './route-table.js'
import type { Tuning } from './tuning.js'

/** What the parts of AODV share. */
export interface AodvState {
  readonly context: Context
  readonly host: RoutingHost
  readonly tuning: Tuning
  readonly table: RouteTable
  readonly outbox: Outbox
  /** Undefined for plain AODV, which backs off blindly. */
  readonly load: FloodLoad | undefined
}
