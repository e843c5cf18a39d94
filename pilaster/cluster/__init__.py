"""Where tasks run: on this machine, or on a scheduler that exists. Knows nothing of columns."""
