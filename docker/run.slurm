#!/bin/bash
# One large run, which outlasts the time limit by requeueing itself. With gm97fem on the PATH:
#   sbatch docker/run.slurm cave-3d --set domain.refinement=2 --out results/cave
#SBATCH --job-name=gm97fem
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=4G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# A warning this many seconds before the limit. It has to cover one time step and a checkpoint.
#SBATCH --signal=B:USR1@900
set -u
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# The bundled MPICH speaks this protocol to srun. For a site's MPI, set what its manual says.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}
most_requeues=20

# The warning is not itself a SIGTERM, since scancel sends one too, and a cancelled job must stay cancelled.
warned=false
trap 'warned=true; scancel --signal=TERM "$SLURM_JOB_ID"' USR1

srun gm97fem run "$@" --resume &
step=$!
wait $step
status=$?
if $warned; then
    wait $step # the signal has cut the first wait short
    status=$?
    # 143 is a run that was stopped, and neither finished nor failed.
    if [ $status -eq 143 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt $most_requeues ]; then
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit $status
