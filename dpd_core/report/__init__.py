"""Results → sentences, tables, CSV, Python and HTML."""
