"""The root locus."""
