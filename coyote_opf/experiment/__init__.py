"""Config to trials, to workers, to stored results."""
