"""Finding the tip of a shadow from one point, and snapping rough picks."""
