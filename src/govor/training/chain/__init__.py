"""Fine-tuning a Kaldi chain model by lattice-free MMI."""
