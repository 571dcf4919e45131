"""The parts of `mapseries`: from a table to maps, their layers, their means and their report."""
