"""The experiments of the RobustTrend paper, on our reconstruction of its data."""
