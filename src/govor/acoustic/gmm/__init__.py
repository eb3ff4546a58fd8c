"""Gaussian mixture models, ours and Kaldi's."""
