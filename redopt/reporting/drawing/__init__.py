"""Matplotlib figures. `redopt.figures` is their public face."""
