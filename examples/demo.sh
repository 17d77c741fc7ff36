#!/usr/bin/env bash
# Hashes the latencies of a few hosts, and shows that alike hosts share most of their codes.
set -euo pipefail

if (($# != 2)); then
  echo "usage: $0 FLSH_PROGRAM OUT_DIR" >&2
  exit 2
fi
program=$1
[[ $program == /* || $program != */* ]] || program=$PWD/$program
mkdir -p "$2"
cd "$2"
export LC_ALL=C

# Lognormal times. The generator is written out, since awk's own differs between systems.
awk '
  function uniform() { state = state * 48271 % 2147483647; return state / 2147483647 }
  function normal(   radius) { radius = sqrt(-2 * log(uniform())); return radius * cos(6.283185307 * uniform()) }
  BEGIN {
    state = 2020
    hosts = split("web-1 web-2 web-3 db-1 db-2", host)
    split("20 20 20 60 60", median)
    print "host,ms"
    for (request = 0; request < 2000; request++) {
      for (h = 1; h <= hosts; h++) {
        stall = host[h] == "web-3" && uniform() < 0.1 ? 5 : 1
        printf "%s,%.1f\n", host[h], stall * median[h] * exp(0.2 * normal())
      }
    }
  }' >latency.csv

echo "$PWD/latency.csv holds 2,000 request times for each of five hosts:"
echo
awk 'NR <= 4 { print "  " $0 } END { print "  ..." }' latency.csv
echo
echo "The web hosts all have a median near 20 ms, but web-3 stalls on one request in ten."
echo
arguments=(hash latency.csv --by host --value ms --width 12 -o codes.csv)
echo "\$ flsh ${arguments[*]}"
"$program" "${arguments[@]}" 2>&1
echo
echo "Each host now has 256 codes. The share that two hosts have in common:"
echo
awk -F, '
  NR > 1 { name[++hosts] = $1; for (j = 2; j <= NF; j++) code[hosts, j] = $j; last = NF }
  END {
    printf "%7s", ""
    for (a = 1; a <= hosts; a++) printf "%7s", name[a]
    for (a = 1; a <= hosts; a++) {
      printf "\n  %-5s", name[a]
      for (b = 1; b <= hosts; b++) {
        equal = 0
        for (j = 2; j <= last; j++) equal += code[a, j] == code[b, j]
        printf "%6.0f%%", 100 * equal / (last - 1)
      }
    }
    print ""
  }' codes.csv
echo
echo "Alike hosts share most codes, and unlike ones few: web-3 stands apart by its tail alone."
