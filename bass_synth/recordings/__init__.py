"""Labelling a folder of takes: pairing, references, confidence and the report."""
