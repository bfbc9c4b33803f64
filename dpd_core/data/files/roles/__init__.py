"""Stage 3: a table → the role of each column, and so the assets that it holds."""
