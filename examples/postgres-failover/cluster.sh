#!/usr/bin/env bash
# How the other scripts reach the two servers, "primary" and "standby". They run in the working folder.

# PostgreSQL refuses to run as root.
pg() {
  local as=()
  ((EUID != 0)) || as=(setpriv --reuid 65534 --regid 65534 --clear-groups)
  LC_ALL=C "${as[@]}" "$(pg_config --bindir)/$1" "${@:2}"
}

address() { echo "host=127.0.0.1 port=$(<"$1.port") user=demo dbname=postgres"; }
sql() { pg psql -XAtq -d "$(address "$1")" -c "$2"; }
control() { pg pg_controldata "data/$1" | sed -n "s/^$2: *//p"; }

role() {
  sql "$1" "SELECT CASE WHEN pg_is_in_recovery() THEN 'standby' ELSE 'primary' END" 2>/dev/null || echo offline
}

# Every start and every stop of the primary changes this, and no value comes back.
state_version() {
  echo "$(control primary 'Database cluster state') at $(control primary 'Latest checkpoint location')"
}

# A stopped primary's last record is its shutdown checkpoint, so the standby must have replayed past that.
lag_bytes() {
  local end
  if [[ $(control primary 'Database cluster state') == 'shut down' ]]; then
    end="'$(control primary 'Latest checkpoint location')'::pg_lsn + 1"
  else
    end="'$(sql primary 'SELECT pg_current_wal_flush_lsn()')'::pg_lsn"
  fi
  sql standby "SELECT greatest(0, pg_wal_lsn_diff($end, coalesce(pg_last_wal_replay_lsn(), '0/0')))"
}
