"""Users' files: tables, outlines, devices and saved results."""
