#!/usr/bin/env bash
# Measures the FFTW plans that are built into barovar, and rewrites src/base/wisdom.inc.
# Run it on an idle machine. New plans round differently, so new runs change in their last bits.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

problems=()
for length in 16 20 24 32 36 40 48 60 64 72 80 96 100 108 120 128 144 160 180 192 216 240 256 288 \
    320 360 384 400 480 512 576 640 720 768 960 1024 1280 1440 1536 1920; do
    problems+=("cof$length" "cob$length")
done
{
    fftw-wisdom --no-system-wisdom --measure "${problems[@]}"
    fftwf-wisdom --no-system-wisdom --measure "${problems[@]}"
} | sed 's/^ *//; s/.*/"&",/' >src/base/wisdom.inc
