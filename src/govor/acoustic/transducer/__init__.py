"""RNN-T and TDT models: an encoder of audio, a predictor over the labels so far, and a joiner of the two."""
