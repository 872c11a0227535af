#!/usr/bin/env bash
# A private Docker engine with its own network namespace, socket and data, all in the folder $1. It runs until its
# standard input closes. It can pull nothing, so its base image "hopwise-base" is made of this machine's own files.
set -euo pipefail
cd "$1"
export DOCKER_HOST="unix://$PWD/docker.sock"
mount -t tmpfs tmpfs /run
mkdir data
mount -t tmpfs tmpfs data
ip link set lo up
echo '{}' >daemon.json
dockerd --config-file "$PWD/daemon.json" --data-root "$PWD/data" --exec-root /run/docker --pidfile "$PWD/pid" \
  --host "$DOCKER_HOST" --iptables=false --bridge=none >log 2>&1 &
engine=$!
until docker version >/dev/null 2>&1; do
  kill -0 $engine || { tail -5 log; exit 1; }
  sleep 0.2
done

root=data/root
mkdir -p $root/usr/{bin,sbin,lib,lib64,local/bin,local/lib} $root/tmp $root/root/.npm/_cacache
for folder in bin sbin lib lib64; do ln -s usr/$folder $root/$folder; done
for program in sh env cat ln rm head sha256sum ip tc nft ethtool node; do
  path=$(command -v $program)
  cp -L "$path" $root/usr/bin/
  ldd "$path" | grep -o '/[^ ]*' | while read -r library; do install -D "$library" "$root$library"; done
done
cp -a "$(dirname "$(readlink -f "$(command -v npm)")")/.." $root/usr/local/lib/npm
ln -s /usr/local/lib/npm/bin/npm-cli.js $root/usr/bin/npm
cp -a "$(npm config get cache)"/_cacache/{index-*,content-*} $root/root/.npm/_cacache/
printf 'offline=true\nregistry=%s\n' "$(npm config get registry)" >$root/root/.npmrc
tar -C $root -c . | docker import --change 'ENV HOME=/root PATH=/usr/local/bin:/usr/bin' - hopwise-base
rm -rf $root

echo "engine ready"
read -r _ || true
kill $engine
wait
