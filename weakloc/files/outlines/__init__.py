"""Shapes from names, TOML outlines, vertex lists and lithography layouts."""
