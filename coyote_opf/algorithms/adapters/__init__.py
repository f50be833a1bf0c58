"""Other people's algorithms, run on a task."""
