"""One file for each algorithm. docs/algorithms.md proves what they rely on."""
