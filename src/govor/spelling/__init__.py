"""Spelling correction by the noisy channel: the words W that maximise P(typed | W) P(W).

The first factor is the error model of ``channel``. The second is the LM, with ``prior`` for the words that it
lacks. The cleaner a text is, by the estimate of ``rates``, the more evidence a correction needs.
"""
