"""From the files that a user names to a complete set of grids for every epoch."""
