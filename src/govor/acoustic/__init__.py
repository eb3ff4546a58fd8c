"""Models that score frames."""
