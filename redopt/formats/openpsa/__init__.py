"""Fault trees in the Open-PSA Model Exchange Format."""

from redopt.formats.openpsa.reader import read_fault_tree, read_tree

__all__ = ["read_fault_tree", "read_tree"]
