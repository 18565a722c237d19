#!/usr/bin/env bash
# Times each analysis on two sizes of one family, and prints a Markdown table. Needs GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
source benches/timing.sh
generate {fleet,wrecks}-{1000,10000}-faulty

echo '| Analysis | Family | 1,000 requirements (s) | 10,000 (s) | Ratio |'
echo '|---|---|---|---|---|'
for row in 'fleet vacuity' 'fleet redundancy' 'fleet check --all' 'wrecks check --all'; do
    read -r family analysis <<< "$row"
    times=()
    for size in 1000 10000; do
        # shellcheck disable=SC2086 # The analysis is a command and its flags.
        median '^(not )?(vacuous|redundant|inconsistent)' "$reqsat" $analysis "$scratch/$family-$size-faulty.rt"
        times+=("$seconds")
    done
    ratio=$(awk "BEGIN { printf \"%.1f\", ${times[1]} / ${times[0]} }")
    echo "| \`$analysis\` | $family | ${times[0]} | ${times[1]} | $ratio |"
done
