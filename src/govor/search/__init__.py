"""The decoder, the aligner and lattices."""
