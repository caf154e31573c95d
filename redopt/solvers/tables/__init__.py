"""The table of designs for each block. Block physics ends here: solvers see only tables and the structure."""
