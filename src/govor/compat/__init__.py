"""Stand-ins for Kaldi's steps."""
