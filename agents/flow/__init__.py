"""What a flight works out for flow management: its best timings and levels at given prices."""
