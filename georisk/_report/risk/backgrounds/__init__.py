"""Rasters and vectors drawn under a risk map."""
