"""``robusttrend batch``: the trend of whole files."""
