"""Seeded simulations of the models' coverage. With -s, they print the figures of the manual."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.special import expit, logit

from fourfold.methods.models import FOR_COUNTS, FOR_RISKS
from fourfold.methods.models.recurrent import RecurrentEvents
from fourfold.methods.models.sample import NoFitError, Sample, Term
from fourfold.methods.models.standardized import AdjustedRisks

Z = 1.959964
STUDIES = 2000
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(80)


def right_model(arm, x):
    return expit(-0.7 + 0.6 * arm + 1.2 * x)


def wrong_model(arm, x):
    return expit(-1 + 0.6 * arm + (0.5 + arm) * x + 0.4 * x**2)


def risk_study(sizes, risk, draw):
    """Whether each method's interval holds the true marginal effect."""
    arm = np.repeat([0, 1], sizes)
    x, noise, ones = draw.normal(size=arm.size), draw.integers(2, size=arm.size), np.ones(arm.size)
    events = 1.0 * (draw.random(arm.size) < risk(arm, x))
    terms = (Term("x", x, False), Term("noise", 1.0 * noise, True))
    fit = AdjustedRisks(Sample(("B", "A"), arm, events, ones, ones, terms))
    p0, p1 = (np.average(risk(a, NODES), weights=WEIGHTS) for a in (0, 1))
    truth = {"rd": p1 - p0, "rr": math.log(p1 / p0), "or": logit(p1) - logit(p0)}
    found = {method: contrast(fit, 1) for method, contrast in FOR_RISKS.items()}
    covers = {m: abs(c.estimate - truth[m[:2]]) <= Z * c.se for m, c in found.items()}
    return covers | {"noted": "too narrow" in found["rd.standardized"].note}


def count_study(size, ratio, frailty, shortest, draw):
    arm = np.repeat([0, 1], size)
    time = draw.uniform(shortest, 1, arm.size)
    events = 1.0 * draw.poisson(2 * ratio**arm * time * frailty(draw, arm.size))
    fit = RecurrentEvents(Sample(("B", "A"), arm, events, np.ones(arm.size), time))
    found = {method: contrast(fit) for method, contrast in FOR_COUNTS.items()}
    covers = {m: abs(c.estimate - math.log(ratio)) <= Z * c.se for m, c in found.items()}
    poisson_se = math.sqrt((1 / np.bincount(arm, events)).sum())
    return covers | {
        "Poisson": abs(found["irr.robust"].estimate - math.log(ratio)) <= Z * poisson_se,
        "noted": "too narrow" in found["irr.robust"].note,
        "warned": found["irr.negative_binomial"].derived["p_overdispersion"] < 0.05,
    }


def gamma(draw, size):
    """With a mean count of 2, the variance is 6."""
    return draw.gamma(1, 1, size)


def lognormal(draw, size):
    return draw.lognormal(-0.32, 0.8, size)


def none(draw, size):
    return 1


def shares(study, studies):
    draw, found = np.random.default_rng(1985), []
    while len(found) < studies:
        try:
            found.append(study(draw))
        except NoFitError:
            continue
    return {name: float(np.mean([each[name] for each in found])) for name in found[0]}


def holds_level(share, studies):
    return abs(share - 0.95) <= 3 * math.sqrt(0.95 * 0.05 / studies)


LARGE = {
    "right model, 150 and 150": partial(risk_study, (150, 150), right_model),
    "wrong model, 100 and 200": partial(risk_study, (100, 200), wrong_model),
    "right model, 50 and 50": partial(risk_study, (50, 50), right_model),
    "mean 2 and variance 6, no effect, 150": partial(count_study, 150, 1, gamma, 1),
    "lognormal, ratio 0.6, unequal times, 150": partial(count_study, 150, 0.6, lognormal, 0.2),
    "Poisson, unequal times, 150": partial(count_study, 150, 0.6, none, 0.2),
}
SMALL = {
    "right model, 30 and 30": partial(risk_study, (30, 30), right_model),
    "mean 2 and variance 6, no effect, 30": partial(count_study, 30, 1, gamma, 1),
}


@pytest.mark.sweep
@pytest.mark.parametrize("name", LARGE | SMALL)
def test_coverage(name):
    found = shares((LARGE | SMALL)[name], STUDIES)
    print(name, {method: round(100 * share, 1) for method, share in found.items()})
    # In small samples they fall short of the level, and every result must say so.
    assert found["noted"] == (name in SMALL)
    for method in found.keys() & {*FOR_RISKS, *FOR_COUNTS} if name in LARGE else ():
        assert holds_level(found[method], STUDIES)
    if name.startswith("Poisson"):
        assert found["warned"] <= 0.05
    elif "warned" in found:
        assert found["warned"] > 0.95
        assert found["Poisson"] < 0.87


def test_a_few_studies_are_near_the_level():
    found = shares(LARGE["wrong model, 100 and 200"], 150)
    found |= shares(LARGE["mean 2 and variance 6, no effect, 150"], 40)
    assert min(found[method] for method in (*FOR_RISKS, *FOR_COUNTS)) >= 0.85
    assert found["warned"] == 1
