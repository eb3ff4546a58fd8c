"""Utterances, data directories, audio, features and archives."""
