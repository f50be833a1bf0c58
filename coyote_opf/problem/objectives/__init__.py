"""One file an objective. `catalogue.py` lists them."""
