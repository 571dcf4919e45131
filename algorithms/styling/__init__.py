"""How result layers look in the project."""
