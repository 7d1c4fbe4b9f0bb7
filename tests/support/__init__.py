"""What tests share: builders, generators, oracles and the reference data."""
