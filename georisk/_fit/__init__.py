"""Fitting Knothe's parameters to measured ground movement."""
