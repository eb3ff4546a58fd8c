"""Stand-ins for other tools: Kaldi's steps and pyctcdecode."""
