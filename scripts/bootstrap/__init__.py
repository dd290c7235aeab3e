"""Set-up. It runs before anything is installed, so it imports only the standard library."""

import runpy
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[2]
# Importing it would import the package around it, which needs NumPy.
installation = SimpleNamespace(**runpy.run_path(str(ROOT / "pipeline/fourfold/installation.py")))
