"""What every layer shares: results, input checks, compiled kernels and task running."""
