"""The flow master, which shares out the capacity of airports and sectors."""
