"""Results → plotly figures, in one theme."""
