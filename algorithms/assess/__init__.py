"""The Assess group of the toolbox."""
