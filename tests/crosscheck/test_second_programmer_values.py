"""The values that the second programmer's R code derives from results, and how it rounds them."""


def test_derived_values(r):
    rows = [{"group1": "A", "in_family": True, "p": p} for p in (0.01, 0.04, 0.03)]
    rows += [
        {"group1": "A", "in_family": False, "p": 0.001},
        {"group1": "B", "in_family": True, "p": 0.02},
    ]
    efficacy, nnt, benefit, rate, *adjusted = r(
        "second_derived",
        [
            {"quantity": "efficacy", "estimate": 0.25, "lower": 0.125, "upper": "inf"},
            {"quantity": "nnt", "estimate": -0.1, "lower": -0.25, "upper": 0.05},
            {"quantity": "nnt", "estimate": 0.2, "lower": 0.1, "upper": 0.5},
            {"quantity": "rate", "x": 3, "t": 1200, "rate_factor": 1000},
            *(
                {"quantity": "adjusted", "method": m, "rows": rows}
                for m in ("bonferroni", "holm", "bh")
            ),
        ],
    )
    assert efficacy == {"estimate": 0.75, "lower": "-inf", "upper": 0.875}
    assert nnt == {
        "nnt_one_more": {"estimate": None, "lower": 20, "upper": "inf"},
        "nnt_one_fewer": {"estimate": 10, "lower": 4, "upper": "inf"},
    }
    assert benefit == {"nnt_one_more": {"estimate": 5, "lower": 2, "upper": 10}}
    assert rate == {"estimate": 2.5}
    assert [answer["p"] for answer in adjusted] == [
        [0.03, 0.12, 0.09, None, 0.02],
        [0.03, 0.06, 0.06, None, 0.02],
        [0.03, 0.04, 0.04, None, 0.02],
    ]


MINUS = "\N{MINUS SIGN}"

# The kind, value, printed text and further fields; then the right text, and whether it is allowed.
PRINTED = [
    ("percentage", 0.1225, "12.2%", {}, "12.3%", True),
    ("percentage", 0.0285, "2.9", {}, "2.9", True),
    ("percentage", 0, "0", {}, "0", True),
    ("percentage", 0.9999, "100.0", {}, "100.0", False),
    ("percentage", 0.004, "0.4", {"scale": 0.004}, "0.4", False),
    ("count", 1126, "1,125", {}, "1,126", True),
    ("rate", 77 / 2701, "1,041.3", {}, "1,041.3", True),
    ("person-time", 5941, "16.3", {}, "16.3", True),
    ("difference", -0.0625, f"{MINUS}6.2", {}, f"{MINUS}6.3", True),
    ("difference", -0.0001, f"{MINUS}0.0", {}, "0.0", True),
    ("difference", 0.06249999, "6.3", {"tolerance": 1e-7}, "6.3", True),
    ("difference", 0.0624, "6.3", {"tolerance": 1e-7}, "6.2", True),
    ("limit", 0.0003, "0.0", {}, "0.0", False),
    ("limit", -0.1002, "-10.0", {}, "-10.0", False),
    ("limit", -0.1002, "-10.02", {}, "-10.02", True),
    ("limit", 1.004, "1.00", {"measure": "rr"}, "1.00", False),
    ("limit", "inf", "∞", {"measure": "rr"}, "∞", True),
    ("ratio", 2.46, "2.5", {}, "2.5", False),
    ("ratio", 1.766e-9, f"1.76e{MINUS}09", {}, f"1.77e{MINUS}09", True),
    ("ratio", None, "1.00", {}, "NE", True),
    ("efficacy", "-inf", f"{MINUS}∞", {}, f"{MINUS}∞", True),
    ("p-value", 0.00007, "0.0001", {}, "<0.0001", True),
    ("p-value", 0.0002, "<0.0001", {}, "0.0002", True),
    ("p-value", 0.99997, "1.0000", {}, ">0.9999", True),
    ("p-value", 1, "1.0000", {}, "1.0000", True),
    ("p-value", 0.04997, "0.0500", {}, "0.0500", False),
    ("p-value", 0.04997, "0.0500", {"sides": 1}, "0.0500", True),
    ("p-value", 0.02503, "0.0250", {"sides": 1}, "0.0250", False),
    ("p-value", 0.31, "0.31", {}, "0.31", False),
]


def test_printed_texts(r, derive):
    units = "time_unit: days, rate_unit: years, per: 100"
    settings = derive("counts: {x: 1, n: 2}, margin: {rd: -0.1}, " + units)["settings"]
    items = [
        {"kind": kind, "value": value, "text": text, **more}
        for kind, value, text, more, *_ in PRINTED
    ]
    answers = r("second_text", {"settings": settings, "items": items})
    assert [(answer["text"], answer["allowed"]) for answer in answers] == [
        case[4:] for case in PRINTED
    ]
