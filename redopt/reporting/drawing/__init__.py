"""Pictures of models and results.

Each is laid out once, as a `Chart`, `Bars` or `Scene`. `svg.py` writes that for a page, in milliseconds;
`matplotlib_figure.py` makes it a Figure, for `redopt.figures` and for image files.
"""
