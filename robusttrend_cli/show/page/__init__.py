"""One HTML file that needs no network: the findings, charts that zoom, and a table of series."""
