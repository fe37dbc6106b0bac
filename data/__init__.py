"""Example devices and shapes, and the tables that the library reads."""
