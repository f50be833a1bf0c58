# Readings of the paper's text, and each modification alone, on 30 buses.
# Study: The paper
system: ieee30
objective: cost
algorithms:
  - ocoa
  - mcoa
  - mcoa-signed
  - {name: ocoa, label: ocoa-q, reactive_limits: enforce}
  - {name: mcoa, label: mcoa-q, reactive_limits: enforce}
  - {name: mcoa-signed, label: mcoa-signed-q, reactive_limits: enforce}
  - {name: ocoa, label: ocoa scalar, draws: scalar}
  - {name: ocoa, label: ocoa population, update: population}
  - {name: mcoa, label: mcoa scalar, draws: scalar}
  - {name: mcoa, label: mcoa population, update: population}
  - {name: mcoa-signed, label: mcoa-signed scalar, draws: scalar}
  - {name: mcoa-signed, label: mcoa-signed population, update: population}
  - {name: coyote, label: ocoa + 1, modifications: [1]}
  - {name: coyote, label: ocoa + 2, modifications: [2]}
  - {name: coyote, label: ocoa + 3, modifications: [3]}
  - {name: coyote, label: ocoa signed, signed: true}
  - {name: coyote, label: ocoa signed + 1, signed: true, modifications: [1]}
  - {name: coyote, label: ocoa signed + 2, signed: true, modifications: [2]}
  - {name: coyote, label: ocoa signed + 3, signed: true, modifications: [3]}
NoGr: 4
NoCoy: 4
NoIter: 100
penalty: 1000
trials: 100
seed: 1
reference: true
