"""Kaldi's and OpenFst's file formats, and nothing that computes."""
