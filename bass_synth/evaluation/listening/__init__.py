"""A blind listening test as a static page, and the analysis of its answers."""
