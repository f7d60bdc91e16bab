"""Files of measurements, read into `Measurements`."""
