"""Many maps of one quantity, such as its dates, which share a variogram and much of their work."""
