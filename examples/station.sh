#!/bin/sh
# Captures one unit, keeps the capture and its records, and tells the operator what to do.
# `fw-decoder station` does this with safe records; this script trusts its serial, and must run alone.
# Usage: station.sh SERIAL [SIGROK-CLI'S SOURCE OPTIONS...]
set -u
serial=${1:?usage: station.sh SERIAL [SOURCE...]}
shift
[ $# -gt 0 ] || set -- --driver fx2lafw --config samplerate=24M --channels D0=DIN,D1=DO --time 100

mkdir -p lot records
# Each attempt gets files of its own, so that a retest neither replaces nor reuses a capture.
# The key `serial` in station.toml reads these names.
attempt=1
while [ -e "lot/$serial-$attempt.sr" ]; do attempt=$((attempt + 1)); done
name=$serial-$attempt

sigrok-cli "$@" --output-file "lot/$name.sr" || { echo "STATION FAULT $serial"; exit 2; }
fw-decoder check "lot/$name.sr" --config "$(dirname "$0")/station.toml" \
  --json "records/$name.json" --csv "records/$name.csv"
status=$?
case $status in
  0) echo "SHIP $serial" ;;
  1) echo "REWORK $serial" ;;
  3) echo "CAPTURE AGAIN $serial" ;;
  *) echo "STATION FAULT $serial" ;;
esac
exit $status
