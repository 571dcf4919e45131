"""What the tests share: public reference data, synthetic surveys, a plain solver, and QGIS layers."""
