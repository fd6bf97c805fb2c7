"""Show a fit to a person: as a picture, as a chart in the terminal, and in words."""
