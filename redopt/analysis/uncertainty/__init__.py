"""Failure figures that are known only within an error factor: their draws, and the mean over them."""
