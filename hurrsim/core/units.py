"""Sizes of the units that files and users bring, in SI."""

KNOT = 1852.0 / 3600.0
MILE_PER_HOUR = 0.44704
NAUTICAL_MILE_KM = 1.852
ZERO_CELSIUS = 273.15

SPEED_UNITS = {"m/s": 1.0, "mph": MILE_PER_HOUR, "kt": KNOT, "km/h": 1.0 / 3.6}

# The pressure far from a storm, from which every deficit is measured (Rawal 2019, section 2.5).
AMBIENT_PRESSURE_HPA = 1013.0

CF_UNITS = {"m/s": "m s-1", "mph": "mile h-1", "kt": "knot", "km/h": "km h-1"}
