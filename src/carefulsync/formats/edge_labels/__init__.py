"""From the labels on a diagram's edges to letters."""
