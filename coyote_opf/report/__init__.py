"""Stored results to statistics, tables and figures."""
