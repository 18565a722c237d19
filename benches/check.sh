#!/usr/bin/env bash
# Times `check` on the faulty and the sound set of each FAMILY-SIZE that is named, or of a standard
# choice, and prints a Markdown table. Needs GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
source benches/timing.sh
if [ $# -eq 0 ]; then
    set -- slow-{10,100000} relay-40 line-{50,500} fleet-{1000,10000,100000} \
        batch-25 bus-{30,100} slots-25 modes-{30,300}
fi

echo '| Set | Faulty (s) | Sound (s) | Peak memory (MB) |'
echo '|---|---|---|---|'
for name in "$@"; do
    generate "$name"-{faulty,sound}
    median '^inconsistent' "$reqsat" check "$scratch/$name-faulty.rt"
    faulty=$seconds most=$megabytes
    median '^consistent' "$reqsat" check "$scratch/$name-sound.rt"
    echo "| $name | $faulty | $seconds | $((most > megabytes ? most : megabytes)) |"
done
