"""Finding what an image's buildings share: its shift, its sun and view, and the ground."""
