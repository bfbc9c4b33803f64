"""Many series at once: their unusual days, the screen, and the portfolio that they make."""
