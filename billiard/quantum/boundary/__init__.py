"""Zero-field levels from the wall alone: a scaling method, and an exact count of its levels."""
