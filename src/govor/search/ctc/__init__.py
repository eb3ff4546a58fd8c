"""The search over a CTC model's letters or pieces."""
