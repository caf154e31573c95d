"""The exact search where a row is a whole curve, and the figure a weighted sum over it: the MTTF, and load curves."""
