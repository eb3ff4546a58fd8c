"""Spelling correction by the noisy channel: the words W that maximise P(typed | W) P(W)."""
