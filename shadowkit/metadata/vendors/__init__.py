"""A reader for each vendor's format."""
