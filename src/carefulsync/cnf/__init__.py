"""Careful synchronization as a SAT instance."""
