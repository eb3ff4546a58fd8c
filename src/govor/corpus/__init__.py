"""Utterances, data directories, audio and features."""
