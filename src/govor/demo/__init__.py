"""`govor demo`: from real recordings to a table of word error rates."""
