#!/bin/sh
# Gives the Compose network something to show: traffic.sh publish|view
set -u
names="/video/1 /video/2 /news/1 /video/3 /video/4 /news/2 /video/5 /video/6 /news/3 /video/7 /news/4 /news/5"

publish() {
  for name in $names; do
    head -c 200000 /dev/urandom | ncctl put --freshness 1h "$name" &
  done
  wait # They all end if the router does, and Compose then starts us again.
}

# view fetches the earlier names more often.
view() {
  # shellcheck disable=SC2086 # The names are to be split.
  set -- $names
  while sleep 0.2; do
    chance=$(od -An -N1 -tu1 /dev/urandom)
    (shift $((chance * chance * $# / 65536)) && ncctl get --quiet --timeout 2s "$1" >/dev/null)
  done
}

case ${1-} in
publish | view) "$1" ;;
*) echo "usage: $0 publish|view" >&2 && exit 2 ;;
esac
