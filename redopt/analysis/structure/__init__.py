"""From a structure to exact probabilities: gates, modules and decision diagrams."""
