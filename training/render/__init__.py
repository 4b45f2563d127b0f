"""Random towns as triangles, drawn with the shadows pointing along the columns.

It shares no code with the renderer of ``sample_scenes``, so those scenes still test the model.
"""
