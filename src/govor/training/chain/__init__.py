"""Fine-tuning a Kaldi chain model by lattice-free MMI.

1. ``examples`` aligns each recording with its transcript, or with all the words that were recognised.
2. ``batches`` draws chunks of about a second, and perturbs their tempo, features and i-vectors. The network
   must then find the same phones in a harder input.
3. Each step of ``descent`` raises the score of those phones against all other sequences of phones, as
   ``objective`` states. It runs on one core, whatever the number of jobs.
4. The new weights are averaged with the old, so that the model keeps what it knew of other speech.
"""
