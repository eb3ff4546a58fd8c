"""Finding every problem in the inputs before a long job meets the first."""
