"""A mine's forecast map, of isolines or of terrain categories, as bounds on the strain."""
