"""Writing and drawing maps, and the lines on them."""
