"""Whisper, in any packaging, run by graphs that are built from its weights.

Only speech reaches the network, in passages that are cut at pauses. A passage is encoded with a few seconds
of silence after it, which is far quicker than Whisper's usual window of 30 seconds. The end of that silence
takes the positions of a full window's end, or the small models may not stop writing.
"""
