#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests with CTest.
#
#     tests/run.sh [--long] [CTest options]
#
# --long runs the long scientific tests instead of the quick ones.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

selection=(--label-exclude long)
if [[ ${1:-} == --long ]]; then
    selection=(--label-regex long --verbose)
    shift
fi

jobs/setup.sh build test
cmake -B build -DBAROVAR_TESTS=ON --log-level=WARNING
cmake --build build --parallel "$(nproc)" -- --quiet
cd build
ctest --parallel "$(nproc)" --output-on-failure --no-tests=error "${selection[@]}" "$@"
