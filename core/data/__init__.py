"""Samples, and what is done to their values before any model: merging, weighting, transforms and drifts."""
