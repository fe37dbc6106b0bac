"""Sparse factorisations and eigensolvers, which know nothing of billiards."""
