"""The cut search: bounds the risk by a sum over heavy cuts, and minimizes that sum block by block."""
