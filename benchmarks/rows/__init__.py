"""One module for each key of the benchmark table, with a `TARGET` and `measure()`."""
