# What the benchmarks of whole processes share. `REQSAT` names another binary to time.
if [ -z "${REQSAT:-}" ]; then
    cargo build --release --quiet
fi
reqsat=${REQSAT:-target/release/reqsat}
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# Writes generated sets into $scratch, each as NAME.rt.
generate() {
    cargo run --release --quiet --example generate -- "$scratch" "$@"
}

# Prints the paths of those published sets that are in the folder $REQSAT_SETS.
list_published() {
    for name in "$@"; do
        if [ -f "${REQSAT_SETS:-}/$name" ]; then
            echo "$REQSAT_SETS/$name"
        else
            echo "\$REQSAT_SETS does not lead to $name" >&2
        fi
    done
}

# Runs a command, and leaves its time in `seconds` and its peak memory in `megabytes`.
once() {
    local start=$EPOCHREALTIME
    /usr/bin/time -q -f %M -o "$scratch/memory" "$@" > "$scratch/output" 2>&1 || true
    seconds=$(awk "BEGIN { printf \"%.3f\", $EPOCHREALTIME - $start }")
    megabytes=$(($(cat "$scratch/memory") / 1024))
}

# The same for the median of three runs, each of which must print a line that matches a pattern.
median() {
    local pattern=$1 times=()
    shift
    for _ in 1 2 3; do
        once "$@"
        grep -qE "$pattern" "$scratch/output" || { echo "no verdict from $*" >&2; exit 1; }
        times+=("$seconds")
    done
    seconds=$(printf '%s\n' "${times[@]}" | sort -n | sed -n 2p)
}

check() {
    median '^(in)?consistent' "$reqsat" check "$@"
}
