"""Drawing only: results bring the numbers, and their `plot` methods call these functions."""
