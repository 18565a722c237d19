#!/usr/bin/env bash
# Times `check` against ABC on reqsat's own export, and prints a Markdown table. Needs GNU time and
# berkeley-abc.
set -euo pipefail
cd "$(dirname "$0")/.."
source benches/timing.sh
limit=${ABC_LIMIT:-5}
generate {fleet-100,line-50,slow-100}-{faulty,sound}
mapfile -t published < <(list_published reqkit/carriage.py re2019/part5_dev{02,06}.req)

echo "| Set | reqsat (s) | ABC (s) | ABC's best engine |"
echo '|---|---|---|---|'
for file in "$scratch"/*.rt "${published[@]}"; do
    "$reqsat" export "$file" --assume-duration 50 --to aiger -o "$scratch/circuit.aig" 2> /dev/null
    best=$limit winner='none finishes'
    for engine in pdr bmc3 dprove 'reach -F 1000000 -B 10000000'; do
        once timeout "$best" berkeley-abc -c "read $scratch/circuit.aig; $engine"
        if grep -qiE 'Property proved|was asserted|Networks are (NOT )?equivalent|proved unreachable' "$scratch/output"; then
            best=$seconds winner="\`${engine%% *}\`"
        fi
    done
    check "$file" --assume-duration 50
    echo "| $(basename "${file%.*}") | $seconds | $best | $winner |"
done
