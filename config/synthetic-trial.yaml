# yaml-language-server: $schema=study.schema.json
# A SYNTHETIC trial: the subjects were drawn by a random number generator, and no drug exists.
version: 1
study: {id: SYNTHETIC-01, title: A synthetic dose-ranging trial, data_cut: Synthetic data}

analyses:
  - id: response
    number: "14.2.1"
    title: Response at week 26
    population: Treated subjects
    subjects: &treated
      file: data/synthetic-subjects.csv
      id: USUBJID
      where: {SAFFL: Y}
    arm: {column: TRT01A, index: [High dose], reference: Placebo}
    # A missing outcome is an error until the study says what it counts as.
    outcome: {column: RESPONSE, event: Y, nonevent: N, missing: nonevent}
    event_is: good
    strata: [REGION]
    subgroups: [SEX]
    primary: rd.mn

  - id: doses
    number: "14.2.2"
    title: Low dose against high dose in subjects under 65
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
    population: Treated subjects
    subjects: *treated
    arm: {column: TRT01A, pooled: {Either dose: [Low dose, High dose]}, reference: Placebo}
    outcome: {column: RELAPSE, event: Y, nonevent: N}
    time: DAYS
    per: 1000
    time_unit: days
    primary: irr.mn

  - id: adverse-events
    number: "14.3.1"
    title: Treatment-emergent adverse events
    population: Treated subjects
    subjects: *treated
    arm: {column: TRT01A, index: [Low dose, High dose], reference: Placebo}
    events:
      file: data/synthetic-events.csv
      where: {TRTEMFL: Y}
      by: [AEBODSYS, AEDECOD]
      min_percent: 2
      adjust: holm
    primary: rd.mn

report: {formats: [html, pdf, rtf, xlsx]}
