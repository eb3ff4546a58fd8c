"""Forced alignment, and checking transcripts against their audio."""
