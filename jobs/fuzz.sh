#!/usr/bin/env bash
# Fuzzes each parser for SECONDS with libFuzzer, under AddressSanitizer and
# UndefinedBehaviorSanitizer. A TARGET is the NAME of tests/fuzz/fuzz_NAME.c; the default is all.
# The corpora, logs and failing inputs stay in build-fuzz/NAME.
#
#     jobs/fuzz.sh SECONDS [TARGET...]
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

known=(tests/fuzz/fuzz_*.c)
known=("${known[@]#tests/fuzz/fuzz_}")
known=("${known[@]%.c}")

usage() {
    echo "usage: jobs/fuzz.sh SECONDS [TARGET...]; the targets are: ${known[*]}" >&2
    exit 2
}

[[ ${1:-} =~ ^[1-9][0-9]*$ ]] || usage
seconds=$1
shift
targets=("${@:-${known[@]}}")
for target in "${targets[@]}"; do
    [[ -f tests/fuzz/fuzz_$target.c ]] || usage
done

jobs/setup.sh build fuzz
[[ -f build/CMakeCache.txt ]] || cmake -B build --log-level=WARNING
cmake --build build --parallel "$(nproc)" --target barovar_core >/dev/null
cmake -B build-fuzz -DCMAKE_C_COMPILER=clang -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="-O1 -g1" \
    -DBAROVAR_FUZZ_LIBRARY="$PWD/build/libbarovar.a" --log-level=WARNING >/dev/null
cmake --build build-fuzz --parallel "$(nproc)" --target "${targets[@]/#/fuzz_}" >/dev/null

status=0
for target in "${targets[@]}"; do
    folder=build-fuzz/$target
    mkdir -p "$folder/corpus"
    corpora=("$folder/corpus")
    [[ ! -d tests/fuzz/seeds/$target ]] || corpora+=("tests/fuzz/seeds/$target")
    if "build-fuzz/fuzz_$target" -max_total_time="$seconds" -timeout=20 \
        -artifact_prefix="$folder/" "${corpora[@]}" >"$folder/log" 2>&1; then
        echo "$target: $(tail -n 1 "$folder/log")"
    else
        tail -n 40 "$folder/log" >&2
        echo "$target: FAILED; see $folder/log"
        status=1
    fi
done
exit "$status"
