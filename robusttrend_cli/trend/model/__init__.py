"""The parts of a fitted model. Each can say what it expects at any time."""
