# shellcheck shell=bash disable=SC2034,SC2154  # It shares its variables with tests/soak/run.
#
# The daemon `flows`: a provider's collector, with groups, named tokens, and an archive that is too
# small. The generated exports run between 10.0.0.0/8 and the outside. The customer `acme` has only
# the sFlow and the imported logs, so its bill is known.

flow_rate=${FLOW_RATE:-1000}
archive_limit=$((4 << 20))
log_flows=2000 log_flow_packets=3
sflow_samples=20 sflow_rate=100

# Each reload moves a group, and replaces a token.
write_collector_settings() {
  cat >"$scratch/flows.toml" <<END
[networks]
local = ["10.0.0.0/8"]
groups = { acme = ["198.19.0.0/24"], roamer = ["10.$(($1 % 4)).0.0/16"] }
[flows]
listen = ["127.0.0.1:2055", "127.0.0.1:2056", "127.0.0.1:4739", "127.0.0.1:6343"]
[archive]
flows_per_minute = $((flow_rate * 60))
max_size = "${archive_limit}B"
[http]
tokens_file = "$scratch/tokens.toml"
END
  printf '[[tokens]]\nname = "%s"\ntoken = "%s"\n%s\n' flows flows '' acme acme 'groups = ["acme"]' \
    "round-$1" "round-$1" '' >"$scratch/tokens.toml"
}

# send_exports PROTOCOL PORT PERCENT_THAT_LAST_30_MINUTES
send_exports() {
  "$build/tests/bench_flows" "$1" $((flow_rate * rounds * burst_seconds)) send "$2" "$3" "$flow_rate" \
    >"$scratch/$1.sent"
}

start_collector() {
  write_collector_settings 0
  start flows
  url[acme]=${url[flows]}
  send_exports netflow5 2055 0 &
  senders+=($!)
  send_exports netflow9 2056 100 &
  senders+=($!)
  send_exports ipfix 4739 20 &
  senders+=($!)
}

# A datagram of samples, each of one UDP packet from 192.0.2.x to acme.
send_sflow() {
  local sample words=(5 1 0x7f000001 0 "$1" $(($1 * 30000)) "$sflow_samples")
  for ((sample = ($1 - 1) * sflow_samples + 1; sample <= $1 * sflow_samples; ++sample)); do
    words+=(1 72 "$sample" 1 "$sflow_rate" $((sample * sflow_rate)) 0 1 2 1
      3 32 500 17 $((0xc0000200 + sample % 256)) 0xc6130001 53 4000 0 0)
  done
  printf %08X "${words[@]}" | basenc --decode --base16 >/dev/udp/127.0.0.1/6343
}

# The second import must add nothing.
import_log() {
  awk -v now="$(date +%s)" -v flows=$log_flows -v packets=$log_flow_packets 'BEGIN {
    print "time,src,dst,proto,src_port,dst_port,packets,bytes"
    for (i = 0; i < flows; ++i)
      printf "%d,198.19.0.%d,203.0.113.9,tcp,%d,443,%d,900\n", now - 7200 + i, i % 256, 1024 + i, packets
  }' >"$scratch/round.csv"
  for _ in 1 2; do
    "$build/netgist" import logs="$scratch/round.csv" --data-dir "$scratch/flows" >>"$scratch/import.log" 2>&1
  done
}

play_collector_round() {
  send_sflow "$1"
  printf '\0\5 is no NetFlow' >/dev/udp/127.0.0.1/2055
  import_log
}

collector_queries=('flows?window=10m&host=10.0.0.0/16' 'usage' 'usage?key=local&limit=100'
  'usage?key=interface' 'why?window=2m' 'breakdown?window=1h' 'clusters?window=5m' 'status'
  'heavy-hitters?key=service&by=flows&window=1h&direction=in' 'series?window=1h&split=proto'
  'totals?window=1d&group=roamer' 'rehearsal?window=1h&match=dst%3D10.0.0.1')
customer_queries=('flows?window=1d' 'usage' 'heavy-hitters?key=local&window=1d' 'anomalies' 'status')

status_of() {
  curl -s --noproxy '*' -o /dev/null -w '%{http_code}' --oauth2-bearer "$1" "${url[flows]}/api/v1/$2"
}
has_gathered() { get flows 'api/v1/totals?window=all' | jq -e 'all(.losses[]; .cause != "gathering")' >/dev/null; }
billed_packets() { jq '[.items[] | .in.packets + .out.packets] | add'; }

acme_packets() { echo $((rounds * (log_flows * log_flow_packets + sflow_samples * sflow_rate))); }

judge_running_collector() {
  local billed others malformed bytes thinned
  wait_until has_gathered
  billed=$(get acme 'api/v1/usage?window=1d' | billed_packets)
  others=$(get acme 'api/v1/flows?window=1d&limit=1000' |
    jq '[.flows[] | select(.src + .dst | contains("198.19.0.") | not)] | length')
  judge "billed == $(acme_packets) && others == 0" \
    "flows: of acme's $(acme_packets) packets, its token is billed $billed, and sees $others flows of others"
  judge "$(status_of "round-$rounds" status) == 200 && $(status_of "round-$((rounds - 1))" status) == 401" \
    "flows: the last reload's token is taken, and the one before is refused"
  malformed=$(get flows metrics | awk '/^netgist_lost_total.*"malformed"/ { sum += $NF } END { print sum + 0 }')
  judge "malformed == rounds" "flows: of $rounds malformed datagrams, $malformed are named as losses"
  read -r bytes thinned < <(get flows api/v1/status | jq -r '.archive | "\(.bytes) \(.whole_since != .from)"')
  judge "bytes <= archive_limit && (rounds < 4 || $([[ $thinned == true ]] && echo 1 || echo 0))" \
    "flows: the archive takes $((bytes >> 10)) KiB of $((archive_limit >> 10)); thinned: $thinned"
}

judge_stored_flows() {
  local sent stored billed
  sent=$(cat "$scratch"/*.sent | jq -s "add + $(acme_packets)")
  stored=$(stored_packets flows)
  billed=$("$build/netgist" usage --key node --json --data-dir "$scratch/flows" 2>/dev/null | billed_packets)
  judge "stored == sent && billed == sent" \
    "flows: of $sent packets in exports and logs, $stored are stored and $billed in the ledger"
}
