"""The magnetoconductance to expect of one shape with its contacts, short orbits included."""
