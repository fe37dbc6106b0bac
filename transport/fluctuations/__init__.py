"""Conductance fluctuations: their variance, correlation field and distribution."""
