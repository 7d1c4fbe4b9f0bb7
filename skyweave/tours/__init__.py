"""The front door of `tour`."""
