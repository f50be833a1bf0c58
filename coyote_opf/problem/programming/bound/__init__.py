"""A certified lower bound on the objective. docs/bounds.md gives the argument."""
