"""The textbook working behind a figure."""
