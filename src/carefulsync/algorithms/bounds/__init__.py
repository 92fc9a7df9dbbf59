"""Lower bounds on the length, and proofs that there is no word."""
