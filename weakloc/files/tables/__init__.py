"""The one table reader, and the traces and level lists that are taken from its tables."""
