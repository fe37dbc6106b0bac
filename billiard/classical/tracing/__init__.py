"""Follow orbits from wall to wall."""
