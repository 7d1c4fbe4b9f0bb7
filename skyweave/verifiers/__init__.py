"""Judges of results. They read the same models as the solvers, and share no logic with them."""
