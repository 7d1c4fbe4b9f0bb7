"""What the readers of navigation data share: fixes, their ids, and an airport's procedures."""
