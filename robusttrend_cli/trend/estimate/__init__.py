"""Estimate the model of one series. `decompose` has the steps in their order."""
