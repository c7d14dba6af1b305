"""Where to hover and whom to serve. NumPy and SciPy only."""
