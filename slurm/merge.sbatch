#!/usr/bin/env bash
# Joins the shards that shard.sbatch left in DIR/shards into DIR/merged.
#SBATCH --job-name=ibufsim-merge
#SBATCH --time=01:00:00
set -euo pipefail
out=$1

exec "${IBUFSIM:-ibufsim}" merge "$out"/shards/* --out "$out/merged"
