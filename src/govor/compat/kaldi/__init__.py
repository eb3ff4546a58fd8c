"""Stand-ins for steps of a Kaldi recipe, and the files that they exchange."""
