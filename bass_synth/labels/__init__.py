"""Attack-sustain labels."""
