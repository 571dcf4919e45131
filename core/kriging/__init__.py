"""One kriging system for every kind of kriging, and the solvers for it."""
