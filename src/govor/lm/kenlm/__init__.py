"""KenLM's binary files, format version 5, read into govor's own n-gram arrays."""
