#!/usr/bin/env bash
# One shard of an experiment, as a task of a job array. `slurm/submit` submits it; by hand it is
#   sbatch --array=1-SHARDS slurm/shard.sbatch WORKLOAD.toml DIR SHARDS
# A task that is killed or requeued resumes from its saved runs.
#SBATCH --job-name=ibufsim
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail
workload=$1 out=$2 shards=$3

exec "${IBUFSIM:-ibufsim}" run "$workload" --verbose --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$out/shards/$SLURM_ARRAY_TASK_ID"
