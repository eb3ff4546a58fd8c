"""The lexicon, its file formats, spelling to phones, and variant rules."""
