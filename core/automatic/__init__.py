"""The automatic map: many methods are tried, and the good ones averaged."""
