# Synthetic data in format version 1. Never edit this folder: every later release must open it.
version: 1
study: {id: FORMAT-1, title: A stored run, data_cut: 2026-01-31, status: final}
level: 0.95
seed: 7
analyses:
  - id: counts
    counts: {x1: 48, n1: 102, x2: 11, n2: 46}
    groups: [Not inoculated, Inoculated]
    methods: [rd.mn, rd.wald, rr.koopman, or.exact, rr.agresti_min, test.fisher, prop.wilson]
    primary: rd.mn
    margin: {rd: -0.10, or: [0.5, 2]}
    event_is: good
    vaccine_efficacy: true
    misclassification: {false_negative: 0.05, false_positive: [0.01, 0.02]}
  - id: strata
    subjects: &all {file: subjects.csv, id: USUBJID, where: {DAYS: {ge: 10}, USUBJID: {not: 99}}}
    arm: &arms {column: ARM, index: [Drug], reference: Placebo}
    outcome: &cured {column: CURED, event: Y, nonevent: N, missing: exclude}
    strata: [SEX]
    methods: [rd.mn, rr.mh, or.exact, test.cmh, hom.breslow_day, rd.mee]
  - {id: subgroups, subjects: *all, arm: *arms, outcome: *cured, subgroups: [SEX], methods: rr.mn}
  - {id: rates, subjects: *all, arm: *arms, outcome: *cured, time: DAYS, methods: irr.*, level: 0.9}
  - id: safety
    subjects: *all
    arm: *arms
    events: {file: events.csv, by: [CLASS, TERM], adjust: holm, min_percent: 1}
  - {id: pairs, counts: {both: 53, only1: 16, only2: 8, neither: 9}}
  - {id: single, counts: {x: 0, n: 10}}
  - {id: groups, counts: [{group: A, x: 4, n: 4}, {group: B, x: 3, n: 3}, {group: C, x: 0, n: 3}]}
  - id: ratios
    counts:
      - {subgroup: men, x1: 42, t1: 147153, x2: 11, t2: 122056}
      - {subgroup: women, x1: 38, t1: 146207, x2: 16, t2: 123065}
evaluations:
  - {id: grid, methods: [rd.mn], sizes: [{n1: 10, n2: 10}], p1: {from: 0.2, to: 0.4, step: 0.2}, p2: 0.3}
plans:
  - {id: size, p1: 0.6, p2: 0.4, power: 0.8}
exact: {max_subjects: 500}
coverage: {enabled: false}
crosscheck: {methods: none}
report: {formats: [], paper: a4}
