"""What a design achieves."""
