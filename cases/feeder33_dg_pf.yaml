# feeder33_dg, with each generator's power factor as a control too.
# Study: Siting of devices
extends: feeder33_dg.yaml
devices:
  - {kind: dg, count: 3, range: [0, 3], power_factor: [0.7, 1]}
