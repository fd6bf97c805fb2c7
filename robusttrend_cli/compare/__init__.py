"""Other trend filters, fair tuning and scoring, and the paper's experiments."""
