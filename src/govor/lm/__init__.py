"""Language models and the text that they are built from."""
