// RFC 3561, section 10.
export const ACTIVE_ROUTE_TIMEOUT_MS = 3000
export const NODE_TRAVERSAL_TIME_MS = 40
export const NET_DIAMETER = 35
export const NET_TRAVERSAL_TIME_MS = 2 * NODE_TRAVERSAL_TIME_MS * NET_DIAMETER
export const PATH_DISCOVERY_TIME_MS = 2 * NET_TRAVERSAL_TIME_MS
export const RREQ_RETRIES = 2
export const BLACKLIST_TIMEOUT_MS = RREQ_RETRIES * NET_TRAVERSAL_TIME_MS
export const RREQ_RATELIMIT = 10
export const RERR_RATELIMIT = 10
export const TIMEOUT_BUFFER = 2
export const TTL_START = 1
export const TTL_INCREMENT = 2
export const TTL_THRESHOLD = 7
export const LOCAL_ADD_TTL = 2
export const MAX_REPAIR_TTL = Math.floor(0.3 * NET_DIAMETER)
