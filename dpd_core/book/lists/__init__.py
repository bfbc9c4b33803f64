"""A fund's or a broker's export → `Positions`, by the reading under which the list's own checks agree."""
