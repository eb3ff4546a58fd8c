"""Kaldi's nnet3 models, chain and cross-entropy, with online i-vectors. numpy does the arithmetic."""
