"""Reading sample files as people save them: bytes → rows of text → header → coordinates and typed columns."""
