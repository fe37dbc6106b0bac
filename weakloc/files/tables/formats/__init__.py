"""One module for each format. Each yields a `Table`."""
