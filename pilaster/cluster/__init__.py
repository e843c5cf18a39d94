"""Where tasks run: this machine, SLURM, or a scheduler that exists. Knows nothing of columns."""
