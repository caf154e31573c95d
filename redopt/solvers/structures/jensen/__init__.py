"""Branch and bound on the decision diagram, with log Q bounded by Jensen's inequality."""
