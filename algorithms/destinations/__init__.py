"""Where a run's files go: their formats, that they are safe, and that they appear together."""
