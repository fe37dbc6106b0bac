"""Where tasks run, and where finished ones are kept."""
