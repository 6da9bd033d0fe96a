# shellcheck shell=bash
# For the benchmarks of live capture, which source it first. It starts the script anew in a network
# namespace of its own, so it needs root, and no packet reaches a real interface.
export LC_ALL=C

if [[ $(readlink /proc/self/ns/net) != "${BENCH_NETWORK:-}" ]]; then
  # shellcheck disable=SC2016  # The inner shell expands these.
  exec unshare --net sh -c 'BENCH_NETWORK=$(readlink /proc/self/ns/net) exec "$@"' sh "$0" "$@"
fi

root=$(dirname "$0")/../../..
build=${BUILD:-$root/build}
scratch=$(mktemp -d)
cgroup=

clean_up() {
  jobs -p | xargs -r kill 2>/dev/null || true
  wait
  [[ -z $cgroup ]] || rmdir "$cgroup"
  rm -rf "$scratch"
}
trap clean_up EXIT

echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6 # Or the links would chatter.
ip link set lo up

# add_cables COUNT: what is sent on wireN arrives on tapN.
add_cables() {
  local n
  for ((n = 1; n <= $1; n++)); do
    ip link add "wire$n" up type veth peer name "tap$n"
    ip link set "tap$n" up
  done
}

# await PROCESS TEXT FILE
await() {
  until grep -qs "$2" "$3"; do
    kill -0 "$1" || { cat "$3" >&2 && return 1; }
    sleep 0.1
  done
}

# start_netgist OPTION...: leaves its process in `netgist`. The generator's servers and the flood's
# victim are the local networks, so that the ledger has its work.
start_netgist() {
  rm -rf "$scratch/store" "$scratch/netgist.log"
  "$build/netgist" serve --networks 10.0.0.0/8,198.51.100.0/24 "$@" >"$scratch/netgist.log" 2>&1 &
  netgist=$!
  await $netgist 'http://' "$scratch/netgist.log"
}

counted_by_netgist() { "$build/netgist" totals --window 1h --json 2>/dev/null | jq .total.packets; }

stop() {
  kill -TERM "$1"
  wait "$1"
}
