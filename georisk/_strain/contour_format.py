"""What the record of a GeoPackage of georisk's own contours calls it, and their levels."""

from georisk._categories import STRAIN_TOPS

FORMAT = "georisk-contours"
FORMAT_VERSION = 1
#: Every feature has the codes of the open findings in this field, so that a copy keeps them.
DOUBTS_FIELD = "doubts"
#: The first levels of strain in mm/m, and the interval of those that follow.
STRAIN_LEVELS = STRAIN_TOPS, 3.0
