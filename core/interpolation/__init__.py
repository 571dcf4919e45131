"""Interpolators that need no model."""
