"""Which columns hold the values, the time and the groups."""
