#!/usr/bin/env bash
# Times `review` on the Bosch sets that have conflicts, and prints a Markdown table. Needs GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
source benches/timing.sh

echo '| Set | Causes | Findings | Seconds | MB |'
echo '|---|---|---|---|---|'
for file in $(list_published re2019/part5_dev{01,02,05,06,08}.req); do
    median '^flawed' "$reqsat" review "$file" --assume-duration 50
    read -r _ causes _ _ findings _ < <(tail -n 1 "$scratch/output")
    echo "| $(basename "${file%.*}") | $causes | $findings | $seconds | $megabytes |"
done
