"""NumPy formulas for one step → machine code for a whole series, with its gradient. It knows nothing of GARCH."""
