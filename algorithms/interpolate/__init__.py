"""The Interpolate group of the toolbox."""
