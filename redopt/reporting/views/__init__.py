"""Each result in tables and words, which the terminal, `print`, notebooks, the report and the workbench all show.

A result's view is the module named after its class: `Optimum` has `optimum.py`. `lookup.py` says what it must hold.
"""
