"""What follows from a setup, worked out off the page's thread by the public functions."""
