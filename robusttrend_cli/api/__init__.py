"""`fit` and `Stream`: the filter for Python programs."""
