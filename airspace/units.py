"""Conversion factors. Multiply by one to get SI."""

KNOT_MPS = 1852 / 3600
KMH_MPS = 1 / 3.6
FOOT_M = 0.3048
NAUTICAL_MILE_M = 1852.0
