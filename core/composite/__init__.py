"""Predictors made of other predictors: transforms, bounds, blends and indicators."""
