"""From the metal of a layout to the dot that it encloses."""
