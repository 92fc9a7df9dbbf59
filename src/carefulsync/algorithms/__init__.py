"""One file for each algorithm, in a folder that shows what it may claim.

The files beside the folders combine algorithms of several kinds, apart from `levels`, on which the
searches of sets build. docs/algorithms.md has the proofs.
"""
