"""DTW and GMM timbre conversion on arrays."""
