#!/usr/bin/env bash
# Runs a command in the environment of the tests: Open MPI on this machine alone, with more ranks
# than cores, and the real data in reach.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export BAROVAR_TEST_DATA=${BAROVAR_TEST_DATA:-$root/../shared/data}
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
export OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_odls_base_sigkill_timeout=0
export OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
# Launchers that share a session folder race to make and remove it.
session=$(mktemp -d "${OMPI_MCA_orte_tmpdir_base:-${TMPDIR:-/tmp}}/barovar-XXXXXX") || exit
trap 'rm -rf "$session"' EXIT
OMPI_MCA_orte_tmpdir_base=$session "$@"
