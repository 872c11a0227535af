// npm run platform:mac80211. Linux's real Wi-Fi stack with virtual radios, on Debian's kernel in a virtual machine.
// The machine has no network device, and sees the host's files read-only.
import { ok } from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { MAIN } from '../support/cli.js'
import { cached, debianFiles, execute, workFolder } from './downloads.js'
import { conclude, need } from './steps.js'

const LIMIT_MS = 3_600_000
const MODULES = ['virtio_pci', '9pnet_virtio', '9p', 'mac80211_hwsim', 'loop', 'vfat', 'nls_cp437', 'nls_ascii']
const GUEST = fileURLToPath(new URL('mac80211-guest.js', import.meta.url))

const quoted = (word) => `'${word.replaceAll("'", `'\\''`)}'`
const INIT = `#!/bin/busybox sh
/bin/busybox --install /bin
mount -t proc none /proc
for module in ${MODULES.join(' ')}; do modprobe $module; done
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
mount -t proc none /host/proc
mount -t sysfs none /host/sys
mount -t debugfs none /host/sys/kernel/debug
mount -t devtmpfs none /host/dev
mount -t tmpfs none /host/run
cp /mesh.key /bin/busybox /host/run
PATH=/usr/sbin:/usr/bin:/sbin:/bin chroot /host ${quoted(process.execPath)} ${quoted(GUEST)}
echo "the guest ended with $?"
poweroff -f
`

/** A folder with the kernel, and the `root` of its initramfs. */
function machine() {
  const image = /Depends: (linux-image-\S+)/.exec(execute('.', 'apt-cache', 'depends', 'linux-image-amd64'))?.[1]
  ok(image, 'apt knows no linux-image-amd64: run "sudo apt-get update"')
  const version = image.slice('linux-image-'.length)
  return cached(`machine-${version}`, (folder) => {
    const files = debianFiles(image, [image, 'busybox-static', 'wireless-regdb'])
    const root = join(folder, 'root')
    const take = (path, as = path) => cpSync(join(files, path), join(root, as))
    cpSync(join(files, `boot/vmlinuz-${version}`), join(folder, 'kernel'))
    take('bin/busybox')
    for (const name of ['db', 'db.p7s'])
      take(`lib/firmware/regulatory.${name}-debian`, `lib/firmware/regulatory.${name}`)
    execute(folder, 'depmod', '--basedir', files, version)
    const options = ['--dirname', files, '--set-version', version, '--show-depends', '--all']
    for (const [, path] of execute(folder, 'modprobe', ...options, ...MODULES).matchAll(/(lib\/modules\/\S+\.ko)/g))
      take(path)
    take(`lib/modules/${version}/modules.dep`)
    for (const name of ['proc', 'host']) mkdirSync(join(root, name))
  })
}

function initramfs(from) {
  const folder = workFolder()
  const root = join(folder, 'root')
  cpSync(from, root, { recursive: true })
  writeFileSync(join(root, 'init'), INIT, { mode: 0o755 })
  execute(root, process.execPath, MAIN, 'keygen', 'mesh.key')
  const input = readdirSync(root, { recursive: true }).sort().join('\n')
  execFileSync('cpio', ['--create', '--quiet', '--format=newc', '--file=../initramfs'], { cwd: root, input })
  return join(folder, 'initramfs')
}

await conclude('mac80211', async () => {
  process.env.PATH += ':/usr/sbin:/sbin'
  need({
    'qemu-system-x86_64': 'qemu-system-x86',
    depmod: 'kmod',
    cpio: 'cpio',
    iw: 'iw',
    rfkill: 'rfkill',
    ip: 'iproute2',
  })
  const folder = machine()
  const args = [
    ...['-accel', 'tcg', '-cpu', 'Westmere', '-m', '2048', '-nodefaults', '-nic', 'none', '-no-reboot'],
    // Its clock counts instructions, so the guest is as fast on a slow or busy host as on any other.
    ...['-icount', 'shift=0', '-display', 'none', '-serial', 'stdio'],
    ...['-kernel', join(folder, 'kernel'), '-initrd', initramfs(join(folder, 'root'))],
    ...['-append', 'console=ttyS0 quiet panic=-1 mitigations=off mac80211_hwsim.radios=4'],
    ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
  ]
  const qemu = spawn('qemu-system-x86_64', args, { stdio: ['ignore', 'pipe', 'inherit'], timeout: LIMIT_MS })
  let hasPassed = false
  for await (const line of createInterface(qemu.stdout)) {
    console.log(line)
    hasPassed ||= line === 'the guest ended with 0'
  }
  ok(hasPassed, 'a step has failed')
})
