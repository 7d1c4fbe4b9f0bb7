"""Aircraft in free flight: their motion, their conflicts, and the ways round one another."""
