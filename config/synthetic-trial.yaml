# yaml-language-server: $schema=study.schema.json
# A SYNTHETIC trial: the subjects were drawn by a random number generator, and no drug exists.
version: 1
study: {id: SYNTHETIC-01, title: A synthetic dose-ranging trial, data_cut: Synthetic data}
labels: {TRTDUR: days of treatment, DAYS: days to relapse or last contact, SCORE: Baseline score}
value_labels:
  SEX: {F: Female, M: Male}
  AESEV: {MILD: Mild, MODERATE: Moderate, SEVERE: Severe}

analyses:
  - id: response
    number: "14.2.1"
    title: Responders by visit
    subjects: &treated
      file: data/synthetic-subjects.csv
      id: USUBJID
      where: {SAFFL: Y}
    arm: &doses {column: TRT01A, index: [Low dose, High dose], reference: Placebo}
    # A subject with no row at a visit is missing, and the study must say what that counts as.
    outcome:
      {file: data/synthetic-visits.csv, column: AVALC, event: Y, nonevent: N, missing: nonevent,
       tipping_point: true}
    visits: {column: AVISIT, order: AVISITN, primary: Week 26}
    event_is: good
    footnotes: [A responder has no symptoms at the visit.]
    strata: [REGION]
    subgroups: [SEX, AGEGR1]
    primary: rd.mn

  - id: doses
    number: "14.2.2"
    title: Responders at week 26, low dose against high dose
    subjects:
      <<: *treated
      where: {SAFFL: Y, AGE: {lt: 65}}
    arm: {column: TRT01A, index: [Low dose], reference: High dose}
    outcome: {column: RESPONSE, event: Y, nonevent: N, missing: exclude}
    event_is: good
    margin: {rd: -0.15}
    methods: [rd.mn, rd.mee, rd.scas, rd.newcombe, rd.chan_zhang, rd.wald]
    primary: rd.mn

  - id: relapse
    number: "14.2.3"
    title: Rate of relapse
    subjects: *treated
    arm: {column: TRT01A, pooled: {Either dose: [Low dose, High dose]}, reference: Placebo}
    event: Relapse
    outcome: {column: RELAPSE, event: Y, nonevent: N}
    time: DAYS
    per: 1000
    time_unit: days
    primary: irr.mn

  - id: adjusted
    number: "14.2.4"
    title: Responders at week 26, adjusted for covariates
    subjects: *treated
    arm: *doses
    outcome: {column: RESPONSE, event: Y, nonevent: N, missing: nonevent}
    event_is: good
    covariates: [SCORE, SEX]
    strata: [REGION]
    methods: [rd.standardized, rd.standardized_delta, rd.mn]
    primary: rd.standardized

  - id: flares
    number: "14.2.5"
    title: Rate of flares
    subjects: *treated
    arm: *doses
    event: Flares
    outcome: {column: FLARES, count: true}
    event_is: bad
    time: TRTDUR
    time_unit: days
    rate_unit: years
    per: 1
    primary: irr.negative_binomial

  - id: overview
    number: "14.3.1"
    title: Overview of treatment-emergent adverse events
    subjects: *treated
    arm: *doses
    events: &emergent {file: data/synthetic-events.csv, where: {TRTEMFL: Y}}
    rows:
      - {label: Any adverse event}
      - {label: Serious, where: {AESER: Y}, indent: 1}
      - {label: Maximum severity, worst: {column: AESEV, order: [MILD, MODERATE, SEVERE]}}
      - {label: Discontinued because of an adverse event, subjects: {DSRAEFL: Y}}

  - id: adverse-events
    number: "14.3.2"
    title: Treatment-emergent adverse events by system organ class and preferred term
    subjects: *treated
    arm: *doses
    events: {<<: *emergent, by: [AEBODSYS, AEDECOD], min_percent: 2}
    primary: rd.mn

  - id: incidence
    number: "14.3.3"
    title: Exposure-adjusted incidence of treatment-emergent adverse events
    subjects: *treated
    arm: *doses
    # At risk until the first onset, or until 14 days after the last dose.
    events: {<<: *emergent, by: [AEBODSYS, AEDECOD], onset: ASTDY, window: 14}
    time: TRTDUR
    time_unit: days
    rate_unit: years
    per: 100

# Each dose starts with half of alpha, and its flares are tested only once its response is shown.
testing:
  number: "14.2.6"
  alpha: 0.025
  hypotheses:
    H1: {analysis: response, arm: High dose, weight: 0.5, passes: {H2: 0.5, H3: 0.5}}
    H2: {analysis: response, arm: Low dose, weight: 0.5, passes: {H1: 0.5, H4: 0.5}}
    H3: {analysis: flares, arm: High dose, passes: {H2: 1}}
    H4: {analysis: flares, arm: Low dose, passes: {H1: 1}}

report: {formats: [html, pdf, rtf, xlsx], separate: true}
