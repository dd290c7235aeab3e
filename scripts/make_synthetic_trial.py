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


def main() -> None:
    draw = random.Random(1985)
    subjects = [
        ["USUBJID", "TRT01A", "SAFFL", "REGION", "SEX", "AGE", "RESPONSE", "RELAPSE", "DAYS"]
    ]
    events = [["USUBJID", "AEBODSYS", "AEDECOD", "TRTEMFL"]]
    for number in range(1, 301):
        subject, arm = f"SYN-{number:03}", list(ARMS)[number % 3]
        response, dose = ARMS[arm]
        region, treated = draw.choice(["Asia", "Europe", "NA"]), draw.random() > 0.02
        responded = "Y" if draw.random() < response + 0.08 * (region == "Europe") else "N"
        days = draw.expovariate(1 / (420 + 380 * dose))
        subjects.append(
            [
                *(subject, arm, "Y" if treated else "N", region, draw.choice("FM")),
                *(str(draw.randint(24, 82)), responded if draw.random() > 0.04 else ""),
                *("Y" if days < 180 else "N", str(min(round(days) + 1, 180))),
            ]
        )
        for organ_class, terms in TERMS.items():
            for term, (risk, excess) in terms.items():
                while treated and draw.random() < risk + dose * excess:
                    events.append(
                        [subject, organ_class, term, "Y" if draw.random() > 0.07 else "N"]
                    )
    for name, rows in (("subjects", subjects), ("events", events)):
        with (DATA / f"synthetic-{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
