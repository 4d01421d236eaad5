"""The local web page for hearing and editing techniques."""
