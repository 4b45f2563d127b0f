"""Planning for areas and passes, and the sun at every pixel."""
