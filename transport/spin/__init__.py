"""Spin-orbit coupling: from the dip to the antilocalization peak."""
