"""Several objectives at once: what a front is, how good it is, and where it has gaps."""
