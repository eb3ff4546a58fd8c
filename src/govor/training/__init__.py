"""Acoustic training, stage by stage."""
