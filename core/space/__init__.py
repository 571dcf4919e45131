"""Where things are, and how far apart: coordinates, distances, directions and grids."""
