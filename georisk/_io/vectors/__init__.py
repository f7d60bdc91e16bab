"""Lines, polygons and points with their attributes, from any vector format."""
