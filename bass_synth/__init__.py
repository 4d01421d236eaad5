"""An electric bass synthesizer with control of every note's playing technique."""
