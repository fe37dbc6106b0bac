"""A Numba without the internals that the fastest kernels use gives the same numbers."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import billiard

# Each changes Numba before weakloc is imported, as a new release might.
WITHOUT_VECTORS = "import numba.extending; del numba.extending.models"
WITHOUT_BITCAST = """
import llvmlite.ir as ir
plain = ir.IRBuilder.bitcast
def bitcast(self, value, kind, name=""):
    if "<8 x double>" in str(kind):
        raise TypeError("no typed pointers")
    return plain(self, value, kind, name)
ir.IRBuilder.bitcast = bitcast
"""
WITHOUT_NRT = """
from numba.core.cpu import CPUTargetOptions
for base in CPUTargetOptions.__mro__:
    if "_nrt" in vars(base):
        del base._nrt
"""


def computed(damage, expression, folder):
    script = f"{damage}\nimport billiard\nprint({expression}.tolist())"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "flux"), [(WITHOUT_VECTORS, 0), (WITHOUT_BITCAST, 0.4)], ids=["import", "compile"]
)
def test_spectra_without_the_vector_intrinsics(damage, flux, tmp_path):
    call = f"billiard.spectrum(billiard.sinai(), flux={flux}, levels=(1, 10)).eigenvalues"
    values, messages = computed(damage, call, tmp_path)
    assert "spectra will be slower" in messages
    expected = billiard.spectrum(billiard.sinai(), flux=flux, levels=(1, 10)).eigenvalues
    np.testing.assert_allclose(values, expected, rtol=1e-8)


@pytest.mark.slow
def test_orbits_without_the_private_option(tmp_path):
    points, _ = computed(WITHOUT_NRT, "billiard.trajectory(billiard.africa()).points[:9]", tmp_path)
    np.testing.assert_allclose(points, billiard.trajectory(billiard.africa()).points[:9], atol=1e-9)
