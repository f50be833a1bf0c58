# Sites and sizes of three distributed generators at unity power factor.
# Study: Siting of devices
case: feeder33.m
load_voltage: [0.95, 1.05]
devices:
  - {kind: dg, count: 3, range: [0, 3]}
