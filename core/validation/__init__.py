"""Testing a predictor on samples that it has not seen."""
