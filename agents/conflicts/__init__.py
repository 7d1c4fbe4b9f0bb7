"""What agents work out for a cluster of conflicts: primal problems, and local search."""
