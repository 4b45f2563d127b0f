"""Light and shade by an image's own statistics, for masks and for single points."""
