#!/usr/bin/env bash
# The simplest way onto a cluster: one node, and no profile.
#   sbatch one-node.sbatch study.toml results/study
# If the wall time runs out, submit it again and it resumes.
#SBATCH --job-name=pilaster
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=4G
#SBATCH --time=04:00:00

# Activate the environment that has Pilaster before you submit: the job inherits it.
# With exec, Pilaster gets SLURM's signal at the wall time, and stops in good order.
exec pilaster run "$1" --out "$2" --workers "$SLURM_CPUS_PER_TASK"
