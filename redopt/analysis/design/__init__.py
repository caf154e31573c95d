"""What a whole design achieves: its behaviour over time, and the figures read from it."""
