import { closeSync } from 'node:fs'

const STD_OUTPUT_HANDLE = -11

/** Lets whoever reads standard output see its end, while this process goes on. */
export async function endOutput(): Promise<void> {
  const { stdout } = process
  await new Promise((resolve) => stdout.write('', resolve))
  if (stdout.isTTY) return
  if (process.platform !== 'win32') return closeSync(stdout.fd)
  // There Node writes to a copy of the pipe's handle, which is not public, and will not close the original.
  // Without the optional koffi to do that, the reader sees the end only when this process exits.
  const kernel = await import('koffi').then(
    ({ default: koffi }) => koffi.load('kernel32.dll'),
    () => undefined,
  )
  const copy = (stdout as { _handle?: { close(): void } })._handle
  if (!kernel || !copy) return
  copy.close()
  const original: unknown = kernel.func('void * __stdcall GetStdHandle(int)')(STD_OUTPUT_HANDLE)
  kernel.func('int __stdcall CloseHandle(void *)')(original)
}
