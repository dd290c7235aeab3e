# The CDISC pilot study, as whole_runs.py times it. Its data files are not part of the project.
version: 1
study: {id: CDISCPILOT01, title: Xanomeline in Alzheimer's disease}
labels: {AGEGR1: Age group, SITEGR1: pooled site, AEBODSYS: System organ class, AEDECOD: Preferred term}
value_labels:
  TRT01P: &doses {Xanomeline Low Dose: Low dose, Xanomeline High Dose: High dose}
  TRT01A: *doses
  SEX: {F: Female, M: Male}
  AESEV: {MILD: Mild, MODERATE: Moderate, SEVERE: Severe}
analyses:
  - id: cibic
    number: "14.2.1"
    title: CIBIC+ responders
    footnotes: [A responder has a score of 1 to 3.]
    subjects: {file: adsl.xpt, id: USUBJID, where: {ITTFL: Y}}
    arm: &planned {column: TRT01P, index: [Xanomeline Low Dose, Xanomeline High Dose], reference: Placebo}
    outcome:
      {file: adcibc.json, where: {ANL01FL: Y, DTYPE: ""}, column: AVAL, event: {le: 3}, nonevent: {gt: 3},
       missing: nonevent}
    event_is: good
    visits: {column: AVISIT, order: AVISITN, primary: Week 24}
    strata: [SITEGR1]
    subgroups: [AGEGR1, SEX]
    primary: rd.mn_cmh
  - id: overview
    number: "14.3.1"
    title: Overview of treatment-emergent adverse events
    subjects: &safety {file: adsl.xpt, id: USUBJID, where: {SAFFL: Y}}
    arm: &actual {<<: *planned, column: TRT01A}
    events: &teae {file: adae.xpt, where: {TRTEMFL: Y}}
    subgroups: [SEX]
    rows:
      - {label: Any TEAE}
      - {label: Serious, where: {AESER: Y}, indent: 1}
      - {label: Related to treatment, where: {AEREL: [POSSIBLE, PROBABLE]}, indent: 1}
      - {label: Drug withdrawn, where: {AEACN: DRUG WITHDRAWN}, indent: 1}
      - {label: Maximum severity, worst: {column: AESEV, order: [MILD, MODERATE, SEVERE]}}
      - {label: Discontinued due to an adverse event, subjects: {DSRAEFL: Y}}
      - {label: Died, subjects: {DTHFL: Y}}
  - id: terms
    number: "14.3.2"
    title: Subjects with treatment-emergent adverse events
    subjects: *safety
    arm: *actual
    events: {<<: *teae, by: [AEBODSYS, AEDECOD]}
  - id: incidence
    number: "14.3.3"
    title: Exposure-adjusted incidence of treatment-emergent adverse events
    subjects: *safety
    arm: *actual
    events: {<<: *teae, by: [AEBODSYS, AEDECOD], onset: ASTDY, window: 30, min_percent: 10}
    time: TRTDUR
    time_unit: days
    rate_unit: years
    per: 100
