"""A visitor's work: its record, what is computed from it, the ways that it changes, and its file."""
