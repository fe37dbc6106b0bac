#!/usr/bin/env bash
# Builds .venv-peers, where the baselines empyricalRMT and Kwant live apart from the project.
# Kwant is compiled against MUMPS. On Debian or Ubuntu, first:
#   apt-get install gfortran g++ libmumps-scotch-dev libopenblas-dev
set -euo pipefail
cd "$(dirname "$0")/.."
python3 -m venv .venv-peers
pip=.venv-peers/bin/pip
$pip install 'numpy<2' scipy Cython tinyarray setuptools wheel numba pandas matplotlib seaborn \
    statsmodels scikit-learn pyod EMD-signal typing_extensions
$pip install --no-deps empyricalRMT
$pip install --no-build-isolation kwant==1.5.0
.venv-peers/bin/python -c 'import kwant.solvers.mumps'
