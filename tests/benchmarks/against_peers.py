"""fourfold against R and SciPy, with the agreement of their results."""

from functools import partial

import numpy as np
from measuring import Timed, child, cpu_time, in_turns, ours, race, random_tables, verdict
from scipy import stats

from fourfold.evaluation import grid
from fourfold.evaluation.request import EvaluationRequest
from fourfold.methods.declaration import Settings

UNCONDITIONAL = {
    "rd.chan_zhang": ("difference", "central", 100),
    "rr.agresti_min": ("ratio", "square", 50),
}
TRIAL = (48, 102, 11, 46)


def for_r(tables):
    return dict(zip(("x1", "n1", "x2", "n2"), np.array(tables).tolist(), strict=True))


def score(peers):
    tables = random_tables(10_000)
    for package, function, target in (
        ("PropCIs", "propcis_limits", 120),
        ("ratesci", "ratesci_limits", 30),
    ):
        yield peers.unavailable(package) or race(
            f"rd.mn, 10,000 tables, {package}",
            ours("rd.mn", tables),
            peers.timed(function, t=for_r(tables)),
            target,
            within=1e-6,
        )


def conditional(peers):
    tables = random_tables(1000)
    yield peers.unavailable("exact2x2") or race(
        "or.exact, 1,000 tables, exact2x2",
        ours("or.exact", tables),
        peers.timed("exact2x2_limits", t=for_r(tables)),
        10,
        relative=True,
    )

    def scipy_limits(x1, n1, x2, n2):
        return stats.contingency.odds_ratio([[x1, n1 - x1], [x2, n2 - x2]]).confidence_interval()

    tables = random_tables(50)
    seconds, limits = cpu_time(lambda: list(map(scipy_limits, *tables)), repeats=1)
    theirs = Timed(seconds, np.transpose(limits).ravel())
    name = "or.exact, 50 tables, SciPy"
    yield race(name, ours("or.exact", tables), theirs, 1, within=1e-8, relative=True)


def stratified(peers):
    """fourfold's time includes a result for each stratum, which R does not give."""
    for strata, largest, target in ((100, 300, 1), (100, 60, 1), (10, 300, None)):
        rng = np.random.default_rng(1979)
        n1, n2 = rng.integers(20, largest, (2, strata))
        odds = rng.uniform(0.1, 2, strata)
        x1, x2 = (
            rng.binomial(n1, 1.5 * odds / (1 + 1.5 * odds)),
            rng.binomial(n2, odds / (1 + odds)),
        )
        columns = "estimate", "lower", "upper"
        yield peers.unavailable("stats") or race(
            f"or.exact, {strata} strata with arms of 20 to {largest}, mantelhaen.test",
            *in_turns(
                partial(ours, "or.exact", ([x1], [n1], [x2], [n2]), columns, repeats=10),
                partial(peers.timed, "mantelhaen_exact", t=for_r((x1, n1, x2, n2))),
            ),
            target,
            within=2e-4,  # R finds its roots to 1.2e-4
            relative=True,
        )


def unconditional(peers):
    for table in (TRIAL, (302, 407, 335, 411)):
        yield peers.unavailable("lrstat") or race(
            "rd.chan_zhang {}/{} against {}/{}, lrstat".format(*table),
            ours("rd.chan_zhang", table),
            peers.timed("lrstat_limits", t=for_r(table)),
        )
    if reason := peers.unavailable("exact2x2"):
        yield reason
        return
    for method, (parameter, sides, target) in UNCONDITIONAL.items():
        theirs = peers.timed(
            "unconditional_limits", t=for_r(TRIAL), parameter=parameter, sides=sides
        )
        name = "{} {}/{} against {}/{}, exact2x2".format(method, *TRIAL)
        yield race(name, ours(method, TRIAL), theirs, target, relative=parameter == "ratio")
        seconds, peak = child(
            "-m", "fourfold", "compare", "470/1000", "410/1000", "--methods", method
        )
        met = seconds < theirs.seconds and peak < 1000
        met = verdict(met, f"under {theirs.seconds:.1f} s and 1 GB")
        yield f"{method}, 1,000 per arm, whole command: {seconds:.2f} s, {peak:.0f} MB {met}"


def unconditional_tests(_):
    """Against SciPy at its default grid. It gives one p-value, and fourfold three."""
    for method, test in (
        ("test.barnard", stats.barnard_exact),
        ("test.boschloo", stats.boschloo_exact),
    ):
        for table in (TRIAL, (141, 300, 123, 300)):
            x1, n1, x2, n2 = table
            seconds, found = cpu_time(partial(test, [[x1, x2], [n1 - x1, n2 - x2]]), repeats=1)
            name = "{} {}/{} against {}/{}, SciPy".format(method, *table)
            theirs = Timed(seconds, np.array([found.pvalue]))
            yield race(name, ours(method, table, ["p_value"]), theirs, within=1e-5, relative=True)


def coverage(peers):
    if reason := peers.unavailable("PropCIs"):
        yield reason
        return
    request = EvaluationRequest(methods=["rd.mn"], sizes=[(100, 100)], p1=[0.5], p2=[0.4])
    seconds, found = cpu_time(lambda: grid.evaluate(request, Settings()))
    x1, x2 = np.divmod(np.arange(101**2), 101)
    their_seconds, theirs = peers.timed(
        "propcis_limits", t=for_r(np.broadcast_arrays(x1, 100, x2, 100))
    )
    lower, upper = theirs.reshape(2, -1)
    chances = stats.binom.pmf(x1, 100, 0.5) * stats.binom.pmf(x2, 100, 0.4)
    gap = abs(chances[(lower <= 0.1) & (upper >= 0.1)].sum() - found.coverage[0].coverage)
    ratio = their_seconds / seconds
    yield (
        f"rd.mn, 100 per arm, PropCIs: {ratio:.0f} times as fast ({seconds:.3f} s against"
        f" {their_seconds:.2f} s); coverage differs by {gap:.0e} {verdict(ratio >= 20, 20)}"
    )
