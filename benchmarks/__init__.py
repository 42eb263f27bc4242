"""symctl's speed, beside its peers and beside the import of SymPy. docs/performance.md has the method."""
