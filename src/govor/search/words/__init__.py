"""Words as a network spells them, for every search over letters or pieces."""
