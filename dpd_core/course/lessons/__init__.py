"""One lesson a file. Each has its `TITLE`, and `build`, which computes it."""
