"""A dot, and simulated sweeps of its conductance."""

import numpy as np

import transport

DOT = transport.Device(area=0.5e-12, electrons=2000, gamma=2)
UP = np.linspace(-0.01, 0.01, 101)


def lorentzian(field):
    return 3 - 0.3 / (1 + (field / 1.5e-3) ** 2)


def measured(true, noise=0.003):
    g = transport.magnetoconductance(DOT, 5.8, field=np.ravel(true)).g.reshape(np.shape(true))
    return np.random.default_rng(0).normal(g, noise)
