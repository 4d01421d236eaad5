"""Recipes, checkpoints and export."""
