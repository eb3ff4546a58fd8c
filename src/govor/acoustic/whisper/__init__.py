"""Whisper, in any packaging, run by graphs that are built from its weights."""
