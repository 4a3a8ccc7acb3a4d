#!/bin/sh
# Runs a command with the best of the image's kernels that this processor can execute.
#
# Left alone, numba compiles for the exact processor it finds, and would compile again on any other.
# The image instead holds a kernel for each of two standard targets, which `--compile` builds:
# x86-64-v3 (AVX2 and FMA) and generic (any processor of the image's architecture).
set -eu

best_target() {
    for flag in avx avx2 bmi1 bmi2 f16c fma abm movbe xsave; do
        grep -qw "$flag" /proc/cpuinfo || { echo generic; return; }
    done
    echo x86-64-v3
}

export NUMBA_CPU_FEATURES="${NUMBA_CPU_FEATURES-}"
if [ "${1-}" = --compile ]; then
    for target in generic "$(best_target)"; do
        NUMBA_CPU_NAME=$target python -c "from solver.engine.warmup import warm_up; warm_up(print)"
    done
else
    export NUMBA_CPU_NAME="${NUMBA_CPU_NAME:-$(best_target)}"
    exec "$@"
fi
