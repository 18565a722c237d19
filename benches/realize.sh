#!/usr/bin/env bash
# Times `realize` on each file that is named, or on some generated games and FRET's case studies,
# and prints a Markdown table. Needs GNU time.
set -euo pipefail
files=()
for file in "$@"; do files+=("$(realpath "$file")"); done
cd "$(dirname "$0")/.."
source benches/timing.sh

row() {
    median '^(un)?realizable' "$reqsat" realize "$@"
    local verdict
    verdict=$(grep -oE '^(un)?realizable(: found [0-9]+ cores?)?' "$scratch/output" | tail -n 1)
    echo "| $(basename "${1%.*}")${2:+ \`${*:2}\`} | ${verdict/: found/,} | $seconds | $megabytes |"
}

# Some clients, whose grants exclude each other and last some ticks. Each waits for a deadline.
write_arbiter() {
    local clients=$1 length=$2 deadline=$3 client other
    for ((client = 0; client < clients; client++)); do
        echo "input ask$client: bool"
        echo "output grant$client: bool"
        echo "whenever ask$client the bus shall within $deadline ticks satisfy grant$client"
        echo "upon grant$client the bus shall for $((length - 1)) ticks satisfy grant$client"
        for ((other = 0; other < client; other++)); do
            echo "always !(grant$other && grant$client)"
        done
    done
}

# A service that is silent during repair, and a lock-out of requests that is just long enough.
write_service() {
    local scale=$1
    echo "input request, repair: bool"
    echo "output response: bool"
    echo "whenever request the unit shall within $((3 * scale)) ticks satisfy response"
    echo "whenever repair the unit shall for $((10 * scale)) ticks satisfy !response"
    echo "assume finish: whenever request the unit shall for $((3 * scale)) ticks satisfy !repair"
    echo "assume lockout: whenever repair the unit shall for $((7 * scale)) ticks satisfy !request"
}

echo '| Set | Verdict | Seconds | MB |'
echo '|---|---|---|---|'
if [ $# -gt 0 ]; then
    for file in "${files[@]}"; do row "$file"; done
    exit
fi

for scale in 10 100000; do
    write_service "$scale" > "$scratch/service-$scale.rt"
    row "$scratch/service-$scale.rt"
done
for deadline in 150 149; do
    write_arbiter 4 50 "$deadline" > "$scratch/arbiter-4x50-within-$deadline.rt"
    row "$scratch/arbiter-4x50-within-$deadline.rt"
done
while read -r name flags; do
    for file in $(list_published "fret/$name"); do
        # shellcheck disable=SC2086 # The flags are several words.
        row "$file" $flags
    done
done <<'SETS'
fsm_reqts_and_vars.json --all
infusion-pump.json --all
LM_reqts_and_vars.json --all
LM_requirements.json --component Tustin_Integrator --all
LM_requirements.json --component FSM_Autopilot --all
LM_requirements.json --component RollAutopilot --all
LM_requirements.json --component TriplexSignalMonitor --all
LM_requirements.json --component Autopilot
LPC_mini_reqts_and_vars.json --exclude LPC_REACH_HOVER_06 --all
LPC_mini_reqts_and_vars.json --exclude LPC_REACH_HOVER_12 --all
LPC_full_reqts_and_vars.json
SETS
