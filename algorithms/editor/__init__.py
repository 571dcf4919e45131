"""The variogram editor, and the menu that opens it."""
