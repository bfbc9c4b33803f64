"""Each analysis, defined once as steps. The library runs them in order, and the dashboard schedules and caches them."""
