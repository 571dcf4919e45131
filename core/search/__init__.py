"""Finding the samples that inform each target."""
