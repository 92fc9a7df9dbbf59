"""The numba kernel. Only `loading` imports it.

A batch is a flat uint64 array with `words` words to a set, a multiple of four. Compiled functions
do a bounded amount of work and return plain numbers, so that Python sees timeouts and Ctrl-C
between two calls.
"""
