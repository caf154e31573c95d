"""What one block achieves, for each kind of redundancy."""
