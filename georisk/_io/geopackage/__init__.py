"""Writing GeoPackages and their QGIS styles."""
