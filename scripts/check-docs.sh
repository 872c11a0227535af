# The world in which check-docs.js runs a page: a host with a wlan0, at whose other end a second one can be added.
set -euo pipefail
exec 2>&1
trap 'echo "failed: $BASH_COMMAND"' ERR
export BROWSER=true
mount -t tmpfs tmpfs /run
# What a page leaves there goes with the page.
mkdir -p -m 700 /tmp/hopwise-0
mount -t tmpfs -o mode=700 tmpfs /tmp/hopwise-0
ip link set lo up
ip netns add pi4
ip link add wlan0 up type veth peer name wlan0 netns pi4
ip address add 192.168.1.1/24 dev wlan0
printf '%s\n' 'link set lo up' 'link set wlan0 up' 'address add 192.168.1.4/24 dev wlan0' | ip -n pi4 -batch -

pi4() { nsenter --net=/run/netns/pi4 "$@"; }

# ssh does not go by HOME.
ssh() { command ssh -F /dev/null -i id -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o BatchMode=yes "$@"; }

add_pi4() {
  ssh-keygen -q -t ed25519 -N '' -f id
  mkdir /run/sshd
  pi4 /usr/sbin/sshd -f /dev/null -h "$PWD/id" -o "AuthorizedKeysFile=$PWD/id.pub" -o StrictModes=no
}

# A web server on a network that only pi4 is on.
add_lan() {
  ip netns add lan
  pi4 ip link add eth0 up type veth peer name eth0 netns lan
  pi4 ip address add 192.168.7.1/24 dev eth0
  printf '%s\n' 'link set eth0 up' 'address add 192.168.7.2/24 dev eth0' | ip -n lan -batch -
  nsenter --net=/run/netns/lan node -e 'http.createServer((_, response) => response.end()).listen(80)' &
  until_ok pi4 curl 192.168.7.2
}

start_pi4() {
  pi4 hopwise daemon --name pi4 --interface wlan0 --key-file mesh.key --expose 22 &
  until_ok hopwise ping pi4 -c 1
}

until_ok() {
  for _ in {1..60}; do
    "$@" >/dev/null 2>&1 && return
    sleep 1
  done
  "$@"
}

keeps_running() {
  local status=0
  timeout 15 "$@" || status=$?
  ((status == 124))
}

# What was started in the background must still run.
none_failed() {
  sleep 1
  ! jobs | grep -E '^\[[0-9]+\].? +Exit'
}
