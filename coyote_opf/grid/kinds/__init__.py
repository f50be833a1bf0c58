"""One file a kind of control. `catalogue.py` lists them."""
