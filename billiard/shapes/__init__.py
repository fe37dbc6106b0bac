"""One description of the wall, for the grid, the orbits and the drawings."""
