"""Playing notes with a trained voice. Nothing here needs torch."""
