"""Storing what is known of an image: its own tags, and STAC items."""
