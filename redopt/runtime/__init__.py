"""How long work runs: its clock, its progress, its compiled loops and its worker processes."""
