#!/usr/bin/env bash
# Installs what is missing, builds barovar, cycles a twin experiment on this machine's cores, and
# writes its report.
# Arguments go to `barovar cycle`, as in: jobs/demo.sh --set analysis.method=3dvar
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

jobs/setup.sh build
echo "Building build/barovar" >&2
cmake -B build --log-level=WARNING >/dev/null
cmake --build build --target barovar --parallel "$(nproc)" >/dev/null

# The demo is too small to gain from more than four ranks.
cores=$(lscpu --parse=SOCKET,CORE | grep -v '^#' | sort -u | wc -l)
ranks=$(printf '%s\n' "$cores" "$(nproc)" 4 | sort -n | head -n 1)

# A finished run would only be resumed, so each demo gets a folder of its own.
output=runs/demo
for ((number = 2; ; number++)); do
    [[ -e $output ]] || break
    output=runs/demo-$number
done

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
# Containers often forbid the ptrace that Open MPI's single-copy transfers need.
export OMPI_MCA_btl_vader_single_copy_mechanism=none
mpiexec --oversubscribe -n "$ranks" build/barovar cycle config/demo.yaml --set output="$output" "$@"
build/barovar report "$output" | tail -n 2
