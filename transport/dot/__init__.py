"""The description of a dot, and the range in which the theory holds for it."""
