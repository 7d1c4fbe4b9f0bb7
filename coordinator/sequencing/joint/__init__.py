"""Models in which several flights' routes, order and times are chosen together."""
