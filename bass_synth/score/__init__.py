"""Notes, and the readers that make them from score files."""
