# Each key is a flag of "hopwise daemon". A path is relative to this file.
version: 1
name: pi1
interface: wlan0
key-file: mesh.key
expose:
  - 22
forward:
  - 2222=pi4:22
