"""Install what fourfold needs: `set_up.py run`, `dev` for the tests, or `bench` for the benchmarks.

With `--retry`, a step that failed lately is tried again. Any Python must be able to read this
file, so that an old one can say that it is too old; the work is in bootstrap/.
"""

import sys

TOO_OLD = """\
set-up: fourfold needs Python 3.11 or later, and {path} is Python {version}.
  Install a later one, from python.org or a package manager (macOS: brew install python@3.12).
  Then name it, once: make PYTHON=python3.12"""
ON_WINDOWS = 'set-up: on Windows, run make inside WSL. See "Windows" in docs/installation.md.'

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(TOO_OLD.format(path=sys.executable, version=sys.version.split()[0]))
    if sys.platform == "win32":
        sys.exit(ON_WINDOWS)

    from bootstrap.main import main

    main(sys.argv[1], retry="--retry" in sys.argv[2:])
