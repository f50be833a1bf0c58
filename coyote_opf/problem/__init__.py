"""Controls to objective, limit violations and fitness; and the IPOPT reference."""
