"""The problem as a mathematical program."""
