"""From a search's outcome to the result: the check outside the solver, the diagnosis, the next unit."""
