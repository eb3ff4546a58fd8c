"""Choosing the decoder's weights on development data."""
