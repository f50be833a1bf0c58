"""Measurements for the docs. Run them through the Makefile."""
