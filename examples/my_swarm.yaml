# A MATLAB function against a baseline. It needs GNU Octave.
system: ieee30
algorithms:
  - {name: my_swarm.m, population: 30}
  - pso
evaluations: 3000
trials: 10
