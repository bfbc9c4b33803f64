"""The stages of reading a file: bytes → grid of text → table → one dated column of numbers."""
