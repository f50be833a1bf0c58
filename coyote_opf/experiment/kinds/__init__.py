"""The kinds of algorithm that a config can name. A new one is a file, and a line in `catalogue`."""
