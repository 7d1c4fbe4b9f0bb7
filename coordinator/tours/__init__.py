"""Directs the runs that search for a tour and prove it."""
