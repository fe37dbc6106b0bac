"""A window of levels at every flux, on grids that are refined until they meet the tolerance."""
