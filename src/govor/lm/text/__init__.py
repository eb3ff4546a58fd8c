"""From raw text to the sentences of words that a model is trained on."""
