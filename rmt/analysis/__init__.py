"""The full analysis of a list of levels, with errors, diagnoses and figures."""
