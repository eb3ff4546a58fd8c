"""Running a neural network over audio: chunks, and the cache of its outputs."""
