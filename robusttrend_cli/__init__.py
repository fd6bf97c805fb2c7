"""Pull the trend out of messy time series."""

__version__ = "0.1.0"
