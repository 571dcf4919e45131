"""What every computation stands on: errors, progress and Cancel, threads, translation, limits and libraries."""
