#!/usr/bin/env bash
# Times each analysis on two sizes of one family, and prints a Markdown table. Needs ../shared and
# GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
source benches/timing.sh

echo '| Analysis | 1,000 requirements (s) | 10,000 (s) | Ratio |'
echo '|---|---|---|---|'
for analysis in vacuity redundancy 'check --all'; do
    times=()
    for size in 1000 10000; do
        # shellcheck disable=SC2086 # The analysis is a command and its flags.
        median '^(not |inconsistent)' "$reqsat" $analysis "../shared/cases/families/fleet-$size-faulty.req"
        times+=("$seconds")
    done
    ratio=$(awk "BEGIN { printf \"%.1f\", ${times[1]} / ${times[0]} }")
    echo "| \`$analysis\` | ${times[0]} | ${times[1]} | $ratio |"
done
