"""Velocity changes through time periods (VCTP): accelerations along given routes."""
