"""Batches of state sets, and the two kernels that work on them: Python ints and numba."""
