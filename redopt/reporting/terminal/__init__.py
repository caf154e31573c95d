"""A view as text."""
