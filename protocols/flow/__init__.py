"""Flow management: the instance, the result, and what the master and the agents exchange."""
