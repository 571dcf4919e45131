"""The Explore group of the toolbox."""
