"""Write the synthetic trial of config/data. No real person or drug is behind any of it."""

import csv
import random
from pathlib import Path

DATA = Path(__file__).resolve().parents[1] / "config" / "data"
# For each arm: the chance of a response, and how much of each term's excess risk it carries.
ARMS = {"Placebo": (0.32, 0.0), "Low dose": (0.45, 0.5), "High dose": (0.56, 1.0)}
# Each term's risk on placebo, and its excess on the high dose.
TERMS = {
    "Gastrointestinal disorders": {
        "Nausea": (0.06, 0.18),
        "Diarrhoea": (0.05, 0.06),
        "Vomiting": (0.02, 0.05),
        "Constipation": (0.04, 0.0),
    },
    "Nervous system disorders": {
        "Headache": (0.13, 0.01),
        "Dizziness": (0.03, 0.09),
        "Somnolence": (0.01, 0.02),
    },
    "Skin and subcutaneous tissue disorders": {"Rash": (0.03, 0.04), "Pruritus": (0.02, 0.0)},
    "Infections and infestations": {"Nasopharyngitis": (0.11, -0.03), "Influenza": (0.03, 0.0)},
}
VISITS = (4, 12, 26)
SEVERITIES = {"MILD": 6, "MODERATE": 3, "SEVERE": 1}
Rows = list[dict[str, object]]


def subjects_and_events(draw: random.Random) -> tuple[Rows, Rows]:
    subjects: Rows = []
    events: Rows = []
    for number in range(1, 301):
        subject, arm = f"SYN-{number:03}", list(ARMS)[number % 3]
        response, dose = ARMS[arm]
        region, treated = draw.choice(["Asia", "Europe", "North America"]), draw.random() > 0.02
        illness = draw.random()
        responded = "Y" if illness < response + 0.08 * (region == "Europe") else "N"
        days = draw.expovariate(1 / (420 + 380 * dose))
        subjects.append(
            {
                "USUBJID": subject,
                "TRT01A": arm,
                "SAFFL": "Y" if treated else "N",
                "REGION": region,
                "SEX": draw.choice("FM"),
                "AGE": draw.randint(24, 82),
                "RESPONSE": responded if draw.random() > 0.04 else "",
                "RELAPSE": "Y" if days < 180 else "N",
                "DAYS": min(round(days) + 1, 180),
                "SCORE": illness,
            }
        )
        for organ_class, terms in TERMS.items():
            for term, (risk, excess) in terms.items():
                while treated and draw.random() < risk + dose * excess:
                    emergent = "Y" if draw.random() > 0.07 else "N"
                    coded = {"AEBODSYS": organ_class, "AEDECOD": term, "TRTEMFL": emergent}
                    events.append({"USUBJID": subject, **coded})
    return subjects, events


def add_timing(draw: random.Random, subjects: Rows, events: Rows) -> None:
    """Those with no outcome left early. An event begins on treatment, or up to 14 days after."""
    treated_for = {}
    for subject in subjects:
        days = treated_for[subject["USUBJID"]] = (
            182 if subject["RESPONSE"] else draw.randint(9, 170)
        )
        age = int(str(subject["AGE"]))
        subject["AGEGR1"] = "<45" if age < 45 else "45-64" if age < 65 else ">=65"
        subject["TRTDUR"] = days
        subject["DSRAEFL"] = "Y" if days < 182 and draw.random() < 0.5 else "N"
    for event in events:
        (event["AESEV"],) = draw.choices(list(SEVERITIES), list(SEVERITIES.values()))
        event["AESER"] = "Y" if event["AESEV"] == "SEVERE" and draw.random() < 0.4 else "N"
        onset = draw.randint(1, treated_for[event["USUBJID"]] + 14)
        event["ASTDY"] = onset if event["TRTEMFL"] == "Y" else -draw.randint(1, 20)


def visits(draw: random.Random, subjects: Rows) -> Rows:
    """A row for each visit attended. The last agrees with the subject's RESPONSE."""
    rows: Rows = []
    for subject in subjects:
        for week in (week for week in VISITS if 7 * week <= int(str(subject["TRTDUR"]))):
            chance = 0.1 + (subject["RESPONSE"] == "Y") * week / 20
            early = "Y" if draw.random() < chance else "N"
            result = subject["RESPONSE"] if week == VISITS[-1] else early
            visit = {"AVISIT": f"Week {week}", "AVISITN": week, "AVALC": result}
            rows.append({"USUBJID": subject["USUBJID"], **visit})
    return rows


def add_scores_and_flares(draw: random.Random, subjects: Rows) -> None:
    """A baseline score that predicts response; and flares, to which some are far more prone."""
    for subject in subjects:
        subject["SCORE"] = round(12 + 20 * float(str(subject["SCORE"])) + draw.gauss(0, 5))
        _, dose = ARMS[str(subject["TRT01A"])]
        rate = draw.gammavariate(1, 1) * (3 - 1.1 * dose) / 182
        day, flares = draw.expovariate(rate), 0
        while day < int(str(subject["TRTDUR"])):
            day, flares = day + draw.expovariate(rate), flares + 1
        subject["FLARES"] = flares


def main() -> None:
    draw = random.Random(1985)
    subjects, events = subjects_and_events(draw)
    add_timing(draw, subjects, events)
    files = {"subjects": subjects, "events": events, "visits": visits(draw, subjects)}
    add_scores_and_flares(draw, subjects)
    for name, rows in files.items():
        with (DATA / f"synthetic-{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    main()
