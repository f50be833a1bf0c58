"""Solutions as papers print them and as runs store them. `reading.py` is the way in."""
