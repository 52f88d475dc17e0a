#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that are missing: through sudo when not root, and where it
# cannot, it names them.
#
#     jobs/setup.sh [build] [test] [lint] [fuzz] [bench]
set -euo pipefail

declare -A groups=(
    [build]="gcc libc6-dev make cmake pkg-config openmpi-bin libopenmpi-dev libpetsc-real-dev
        libnetcdf-dev libfftw3-dev libyaml-dev libudunits2-dev liblapacke-dev librandom123-dev
        libmagics++-data shapelib
        libcsv-dev libjansson-dev zlib1g-dev libzip-dev libopenblas-dev libeccodes-dev
        libslepc-real-dev node-d3"
    [test]="libcmocka-dev python3-pytest python3-yaml python3-numpy python3-netcdf4 python3-xarray
        slurmctld slurmd slurm-client munge
        netcdf-bin cdo git dpkg-dev file libeccodes-tools python3-eccodes
        chromium chromium-driver python3-selenium"
    [lint]="git clang-format clang-tidy shellcheck flake8 eslint node-typescript"
    [fuzz]="clang libclang-rt-dev"
    [bench]="ectrans-utils"
)

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

wanted=()
for group in "${@:-build}"; do
    [[ -v groups[$group] ]] || fail "$0: no group '$group'; there are: ${!groups[*]}"
    read -r -a packages <<<"${groups[$group]//$'\n'/ }"
    wanted+=("${packages[@]}")
done

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. Needed: ${wanted[*]}" >&2
    exit 0
fi

missing=()
installed=$(dpkg-query --show --showformat='${db:Status-Status} ${Package}\n')
for package in "${wanted[@]}"; do
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
done
((${#missing[@]})) || exit 0

by_hand=("These packages are missing. As root, run:" "    apt-get install ${missing[*]}"
    "If modules provide them, set BAROVAR_NO_INSTALL=1.")
[[ -z ${BAROVAR_NO_INSTALL:-} ]] || exit 0
as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "${by_hand[@]}"
    sudo --non-interactive true 2>/dev/null || sudo --validate || fail "${by_hand[@]}"
    as_root=(sudo "${as_root[@]}")
fi

echo "Installing ${missing[*]}" >&2
apt=("${as_root[@]}" apt-get -qq -o DPkg::Lock::Timeout=300)
"${apt[@]}" update >&2 || echo "The package lists could not all be updated." >&2
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >&2 || fail "${by_hand[@]}"
