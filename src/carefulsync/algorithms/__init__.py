"""The algorithms, with one file for each, in a folder that shows what it may claim.

The files here use these terms. The *start* is the set of states that a word begins from, and a
*goal* is a set that it may end inside. The *image* of a set is where a letter takes it, and its
*preimage* is the set of states that the letter takes into it. A *level* holds the images (forward)
or preimages (backward) under the words of one length. A *join* looks for a forward set inside a
backward one. The *ledger* records the best word and the lower bound. docs/algorithms.md has the
proofs.
"""
