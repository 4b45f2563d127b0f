"""Light and shade by an image's own statistics, for masks.

A network that learned masks from the rendered towns scored lower on real images, so this stays.
"""
