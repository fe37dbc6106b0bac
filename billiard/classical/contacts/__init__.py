"""Orbits that enter and leave through two openings."""
