#!/usr/bin/env bash
# Times `check` on each file that is named, and prints a Markdown table. Needs GNU time.
set -euo pipefail
mapfile -t files < <(realpath "$@")
cd "$(dirname "$0")/.."
source benches/timing.sh

echo '| Set | Verdict | Seconds | MB |'
echo '|---|---|---|---|'
for file in "${files[@]}"; do
    check "$file" --assume-duration 50
    verdict=$(grep -oE '^(in)?consistent' "$scratch/output")
    echo "| $(basename "${file%.*}") | $verdict | $seconds | $megabytes |"
done
