"""Branch and bound over the decision diagram, for any coherent structure."""
