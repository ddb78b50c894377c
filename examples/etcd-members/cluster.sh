#!/usr/bin/env bash
# A five-member etcd on loopback. Its ports and process ids are in files in the working folder.

members=(m1 m2 m3 m4 m5)

url_of() { echo "http://127.0.0.1:$(<"$1.port")"; }
ask() { curl --silent --fail --noproxy '*' --max-time "$@"; }
is_up() { ask 2 "$(url_of "$1")/version" >/dev/null; }

members_up() {
  local member count=0
  for member in "${members[@]}"; do
    if is_up "$member"; then count=$((count + 1)); fi
  done
  echo "$count"
}

# Through m5, which no agent stops. It takes a quorum, and may have to wait for an election.
write_key() { ask "$1" "$(url_of m5)/v3/kv/put" -d '{"key": "aw==", "value": "dg=="}' >/dev/null; }

# The gateway's two adapters are each sent the proposal.
member_in_proposal() { sed -E 's/.*"member":"(m[1-5])".*/\1/'; }
