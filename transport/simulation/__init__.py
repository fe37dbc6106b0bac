"""The mean over many copies of an open cavity, beside the universal curve."""
