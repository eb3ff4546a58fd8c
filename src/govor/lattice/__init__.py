"""Word lattices: n-best lists, minimum Bayes risk, confidences and rescoring."""
