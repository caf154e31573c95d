"""The exact searches on any coherent structure. docs/networks.md says why they are proofs."""
