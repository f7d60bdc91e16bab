"""The Polish categories of mining terrain."""

# Where the categories 0 to IV end. The bounds up to the start of IV are those of
# doi:10.2478/acee-2024-0004; the last ones are the customary values.
STRAIN_TOPS = (0.3, 1.5, 3.0, 6.0, 9.0)  # mm/m
TILT_TOPS = (0.5, 2.5, 5.0, 10.0, 15.0)  # mm/m
CURVATURE_TOPS = tuple(1 / radius for radius in (40, 20, 12, 6, 4))  # 1/km

NUMERALS = ("0", "I", "II", "III", "IV", "V")
