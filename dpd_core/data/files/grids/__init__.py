"""Stage 1: bytes → a grid of text for each sheet."""
