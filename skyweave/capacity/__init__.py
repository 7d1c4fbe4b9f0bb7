"""Capacity studies: the Monte Carlo experiment of Bae 2018, chapter 5, on any network."""
