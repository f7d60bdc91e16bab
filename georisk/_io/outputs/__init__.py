"""Putting files and folders in place whole, or not at all."""
