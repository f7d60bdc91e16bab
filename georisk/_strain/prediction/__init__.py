"""Knothe's model put to use: as a strain source, as the ground of a trial, and as grids."""
