"""The tables of block designs, and the methods that choose among them."""
