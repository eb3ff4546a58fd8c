"""Language models with hidden syntax: the link grammar and the structured model."""
