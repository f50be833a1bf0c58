# The paper's 30-bus system with the load voltage limit that much of the literature uses.
extends: ieee30
load_voltage: [0.95, 1.05]
