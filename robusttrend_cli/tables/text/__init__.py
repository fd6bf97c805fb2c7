"""Delimited text: its encoding, its dialect, and where in it the table is."""
