"""Branch and cut over the agents' offers, for cases of middling size."""
