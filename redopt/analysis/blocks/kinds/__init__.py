"""The kinds of block. Each file gives one kind's figures, its limit for endless spares, and its simulation."""
