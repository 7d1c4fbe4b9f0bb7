"""The traffic that a mission avoids, from plans and recordings."""
