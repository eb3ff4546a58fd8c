"""CTC models of letters, subword pieces or phones."""
