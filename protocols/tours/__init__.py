"""Surveillance tours: the mission, its result, and what the solvers exchange."""
