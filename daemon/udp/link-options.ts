/** The options of a node that say where its neighbours are. */
export interface LinkOptions {
  interfaces?: readonly string[] | undefined
  listen?: string | undefined
  peers?: readonly string[] | undefined
  costs?: readonly string[] | undefined
}
