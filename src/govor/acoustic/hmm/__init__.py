"""What models over a Kaldi tree share: phones, state tying and transitions."""
