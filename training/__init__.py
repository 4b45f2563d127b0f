"""Making the model: rendered towns, training, export and calibration. It is not in the wheel."""
