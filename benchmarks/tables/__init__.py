"""Scripts that make the tables in `data`, and the surveys behind the errors of k."""
