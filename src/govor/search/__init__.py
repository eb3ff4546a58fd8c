"""The beam search: the lexicon tree, the decoder, streaming, and a slow reference decoder."""
