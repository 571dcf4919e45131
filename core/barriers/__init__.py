"""Distances around shores, faults and walls. docs/barriers.md gives the method."""
