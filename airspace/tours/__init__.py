"""Surveillance tours: a mission as numbers, and the traffic as forbidden intervals."""
