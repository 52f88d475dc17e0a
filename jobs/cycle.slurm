#!/bin/bash
# One Slurm job that runs or resumes a cycle. Copy it, and edit the lines below for your cluster.
#
#     sbatch cycle.slurm CONFIG.yaml [--set KEY=VALUE]...
#
# If time runs out, the job ends with status 75, and the same command goes on from there.
# `barovar submit` does that by itself.
#
#SBATCH --job-name=barovar
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
##SBATCH --account=PROJECT
##SBATCH --partition=compute
#
# Five minutes before the limit, Slurm signals this script. Allow more than one cycle takes.
#SBATCH --signal=B:USR1@300
set -euo pipefail

# Load the modules that barovar was built with.
# module load openmpi petsc slepc netcdf

# With `exec`, mpiexec gets the signal and hands it to the ranks, which finish their cycle and
# stop. It takes their number from the allocation. `srun --mpi=pmix` does the same.
exec mpiexec "${BAROVAR:-barovar}" cycle "$@"
