"""The mean conductance with ideal contacts, from the paper's triple integral."""
