"""The print layout of a map sheet."""
