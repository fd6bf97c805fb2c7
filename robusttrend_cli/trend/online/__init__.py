"""The fit of a sliding window, a row at a time. `window` is the place to start."""
