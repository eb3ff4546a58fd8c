"""The search over a CTC model's letters or pieces. docs/ctc-search.md describes it."""
