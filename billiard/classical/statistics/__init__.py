"""Statistics along orbits of the closed billiard: chaos, κ and other correlators."""
