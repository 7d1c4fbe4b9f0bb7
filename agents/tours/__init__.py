"""The solvers of one drone's tour. Each is a generator that yields the work it has just done."""
