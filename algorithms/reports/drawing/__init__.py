"""Charts written directly as SVG, for the reports that every map waits for. matplotlib takes a second over them."""
