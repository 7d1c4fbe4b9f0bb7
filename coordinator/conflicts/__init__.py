"""Resolves conflicts in free flight: clusters, masters, and the way back to each track."""
