"""Whole jobs over a corpus: the functions that ``govor`` exports."""
