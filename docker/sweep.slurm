#!/bin/bash
# A sweep, with gm97fem on the PATH. As a job array, with one run for each task (--dry-run gives the range):
#   sbatch --array=0-3 docker/sweep.slurm neem-tunnel --vary rheology.k=100,500,1000,2000
# Or as one job, whose ranks share the runs:
#   sbatch --ntasks=4 docker/sweep.slurm neem-tunnel --vary rheology.k=100,500,1000,2000
# If the time runs out, submit it again: it goes on where it stopped.
#SBATCH --job-name=gm97fem-sweep
#SBATCH --ntasks=1
#SBATCH --mem-per-cpu=4G
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# A SIGTERM this many seconds before the limit. It has to cover one time step and a checkpoint.
#SBATCH --signal=TERM@300
set -eu
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# The bundled MPICH speaks this protocol to srun. For a site's MPI, set what its manual says.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}

srun gm97fem sweep "$@" ${SLURM_ARRAY_TASK_ID:+--index "$SLURM_ARRAY_TASK_ID"}
