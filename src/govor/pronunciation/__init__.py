"""Learning how words are said."""
