"""Control values to objective, violations and fitness, as fast as a search needs them."""
