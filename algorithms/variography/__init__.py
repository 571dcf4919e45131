"""The Variography group of the toolbox."""
