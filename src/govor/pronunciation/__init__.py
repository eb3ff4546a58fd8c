"""Learning how words are said.

Suppose that the lexicon has ``one  a b c``, and people often say ``a e c``.

1. ``statistics`` aligns each recording with its transcript. An utterance whose words have all been heard
   often enough is left out, so that repeated prompts are not learnt by heart.
2. ``scan`` replaces, deletes and inserts each phone of each spoken word in turn, and scores the change
   against the audio. Here ``b`` to ``e`` often fits better than the entry does.
3. ``discovery`` and ``candidates`` propose variants. A change that several words show beside the same
   neighbours becomes a rule, which also reaches words that nobody said. A change that two speakers make in
   one word becomes that word's own variant, and is scanned again, which finds errors of two phones.
4. ``estimation`` shares each spoken word among its variants by how well they fit. Most words are heard too
   seldom to trust those counts, so they are smoothed towards ``prior``, one model for all words.
5. A new variant that sounds like another word would steal that word's place. So its probability is multiplied
   by its ownership: the share of such sounds that really are this word, by the LM's unigrams or else by the
   transcripts.
6. Unlikely variants are cut, since each one slows decoding. ``selection`` chooses how many on dev.

Changes across words, such as voicing before the next word, are covered only as variants of single words.
"""
