"""One module for each group of published figures."""
