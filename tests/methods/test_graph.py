from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fourfold.study.testing_schema import Testing as Family

NAMES = ("H1", "H2", "H3", "H4")
P_VALUES = st.lists(st.floats(0, 1), min_size=4, max_size=4)
TWO_DOSES = {
    "H1": {"weight": 0.5, "passes": {"H2": 0.5, "H3": 0.5}},
    "H2": {"weight": 0.5, "passes": {"H1": 0.5, "H4": 0.5}},
    "H3": {"passes": {"H2": 1}},
    "H4": {"passes": {"H1": 1}},
}


def graph_of(hypotheses):
    stated = {name: {"analysis": "a", **keys} for name, keys in hypotheses.items()}
    return Family.model_validate({"hypotheses": stated}).graph


def adjusted(hypotheses, p_values):
    found = graph_of(hypotheses).adjusted(dict(zip(NAMES, p_values, strict=True)))
    return [found[name] for name in NAMES]


def test_the_example_of_the_r_package_graphicalmcp():
    expected = [0.024, 0.020, 0.105, 0.024]
    assert adjusted(TWO_DOSES, [0.018, 0.01, 0.105, 0.006]) == pytest.approx(expected)


@given(P_VALUES)
def test_a_fixed_sequence_gives_the_running_maximum(p):
    assert adjusted({name: {} for name in NAMES}, p) == [max(p[: i + 1]) for i in range(4)]


@given(P_VALUES)
def test_equal_shares_give_holms_procedure(p):
    holm = {a: {"weight": "1/4", "passes": {b: "1/3" for b in NAMES if b != a}} for a in NAMES}
    rising = sorted(p)
    expected = [min(1, max((4 - k) * q for k, q in enumerate(rising) if q <= own)) for own in p]
    assert adjusted(holm, p) == pytest.approx(expected)


@given(P_VALUES)
def test_it_is_the_closed_test_of_weighted_bonferroni_tests(p):
    graph, nominal = graph_of(TWO_DOSES), dict(zip(NAMES, p, strict=True))
    intersections = {
        kept: min(
            [
                1,
                *(
                    nominal[n] / w
                    for n, w in graph.after(set(NAMES) - {*kept}).weights.items()
                    if w
                ),
            ]
        )
        for size in range(1, 5)
        for kept in combinations(NAMES, size)
    }
    expected = [max(v for kept, v in intersections.items() if name in kept) for name in NAMES]
    assert adjusted(TWO_DOSES, p) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("hypotheses", "hint"),
    [
        ({"A": {"weight": 0.6}, "B": {"weight": 0.6}}, "add to 1.2"),
        ({"A": {"passes": {"B": 1}}, "B": {}}, "Give a `weight`"),
        ({"A": {"weight": 1, "passes": {"A": 1}}}, "cannot pass to itself"),
        ({"A": {"weight": 1, "passes": {"C": 1}}, "B": {}}, "C.*not a hypothesis"),
        ({"A": {"weight": 1}, "B": {}}, "No share of alpha can reach .*B"),
        ({"A": {"weight": 1, "passes": {"B": 0.6, "C": 0.6}}, "B": {}, "C": {}}, "at most 1"),
        ({"A": {"weight": "1/0"}}, "such as 1/3"),
    ],
)
def test_what_is_no_graph_is_refused(hypotheses, hint):
    with pytest.raises(ValueError, match=hint):
        graph_of(hypotheses)
