// Loaded with --import, it makes a process run as if the optional native packages were not installed.
import Module, { register } from 'node:module'
import { isMainThread } from 'node:worker_threads'

const NATIVE = ['koffi', 'sodium-native']

export function resolve<Context, Result>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Result,
): Result {
  if (NATIVE.includes(specifier)) throw new Error(`${specifier} is not installed`)
  return next(specifier, context)
}

if (isMainThread) {
  register(import.meta.url)
  const modules: { require: (this: unknown, name: string) => unknown } = Module.prototype
  const { require } = modules
  modules.require = function (name) {
    return resolve(name, undefined, () => require.call(this, name))
  }
}
