"""Vosk's model folders, and taking their compiled graphs apart.

Each path through HCLr.fst that outputs one word is a pronunciation, and its costs with and without pauses
give Kaldi's probabilities, so every sentence costs what it did in the graph. The order of a word's
pronunciations is lost, and the likeliest is put first. Each arc of Gr.fst is an n-gram or a back-off. The
tying of states is read off the arcs, which needs one HMM state a phone, as chain models have.

The words can still differ from Vosk's. govor backs off exactly, where Vosk may take a back-off arc although
the longer n-gram is listed. And Vosk all but leaves silence out of the i-vector and starts afresh with each
file, where govor counts every frame and carries a speaker's i-vector over, as Kaldi's recipes do.
"""
