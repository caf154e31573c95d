"""The classical methods, one file each, with their steps."""
