"""Light and shade in pixels, and masks."""
