"""Reading the catalogue's grids at points along a route."""
