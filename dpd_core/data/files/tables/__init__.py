"""Stage 2: a grid → the table in it, with its names and its title."""
