"""Vosk's model folders, and taking their compiled graphs apart."""
