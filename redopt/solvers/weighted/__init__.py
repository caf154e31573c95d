"""The exact search where a row is a whole curve, and the figure is a weighted sum over it."""
