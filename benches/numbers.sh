#!/usr/bin/env bash
# Times the sets that compute with numbers, and prints a Markdown table. Needs ../shared and GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
source benches/timing.sh

echo '| Set | Verdict | Seconds | MB |'
echo '|---|---|---|---|'
for file in ../shared/cases/numbers/*.rt; do
    check "$file"
    verdict=$(grep -oE '^(in)?consistent' "$scratch/output")
    echo "| $(basename "${file%.*}") | $verdict | $seconds | $megabytes |"
done
