"""Monte Carlo of the paper's S-matrix model, for any contacts."""
