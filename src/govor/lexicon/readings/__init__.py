"""How numbers, signs and abbreviations are said. The way in is ``reader``."""
