"""What a fit means: noise, parameter choice, refinement, events and the sliding window."""
