"""What the record of a GeoPackage of georisk's own contours calls it."""

FORMAT = "georisk-contours"
FORMAT_VERSION = 1
