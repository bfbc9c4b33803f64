"""A file → its series, in four stages: `grids`, `tables`, `roles` and `series`. `pipeline` runs them in order."""
