"""The predicted conductance of a device: its mean, and its fluctuations."""
