"""The algorithms. They see bounds and evaluations, never a grid or a file."""
