"""An agent's part in improving a plan: trials, candidate routes and its Benders subproblem."""
