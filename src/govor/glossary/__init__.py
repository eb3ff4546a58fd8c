"""A user's names and terms: their file, and the ways in which each may be said."""
