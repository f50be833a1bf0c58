"""One interface and two solvers: the batched Newton kernel, and PYPOWER's runpf."""
