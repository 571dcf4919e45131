"""Conditional Gaussian simulation, and the totals that come from it. docs/simulation.md gives the method."""
