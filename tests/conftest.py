import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fourfold.crosscheck.session import RSession

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("FOURFOLD_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def r_session():
    with RSession() as session:
        yield session


@pytest.fixture
def live_r(r_session):
    """`live_r("exact2x2")` gives the R session, or skips the test where the package is absent."""

    def require(*packages):
        for package in packages or ("referee",):
            if reason := r_session.unavailable(package):
                strict = os.environ.get("FOURFOLD_REQUIRE_R") == "1" and package != "ratesci"
                (pytest.fail if strict else pytest.skip)(reason)
        return r_session

    return require


@pytest.fixture
def shared_r(r_session, live_r, monkeypatch):
    """As `live_r`, and the test's runs borrow that session, which saves each the start of R."""

    def borrow():
        monkeypatch.setattr(r_session, "timeout", r_session.timeout)
        # R stays running for the next test.
        for ending in ("dismiss", "close"):
            monkeypatch.setattr(r_session, ending, lambda: None)
        return r_session

    monkeypatch.setattr("fourfold.runs.pipeline.RSession", borrow)
    return live_r


@pytest.fixture(scope="session")
def public_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("The public data files are absent; FOURFOLD_SHARED names their parent folder.")
    return SHARED / "data"
