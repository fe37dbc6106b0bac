#!/usr/bin/env bash
# Builds .venv-released with an earlier commit, as the baseline of `run.py --commands`.
set -euo pipefail
cd "$(dirname "$0")/.."
source=$(mktemp -d)
trap 'rm -rf "$source"' EXIT
git archive "${1:-17ec6c6}" | tar -x -C "$source"
python3 -m venv .venv-released
.venv-released/bin/pip install "$source"
