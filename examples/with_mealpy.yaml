# A class of mealpy's needs no code. The variant's epochs cost more, so it gets fewer.
system: ieee30
algorithms:
  - {name: "mealpy.swarm_based.GWO:OriginalGWO", label: gwo, population: 30}
  - {name: "with_mealpy.py:ScoutingGWO", label: scouting, population: 30, options: {scouts: 10}}
evaluations: 3000
trials: 10
