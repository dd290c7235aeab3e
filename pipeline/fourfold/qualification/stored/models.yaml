# The analyses of the synthetic trial on which the methods that need subjects are qualified.
version: 1
study: {id: MODELS}
analyses:
  - id: risks
    subjects: &subjects {file: synthetic-subjects.csv, id: USUBJID}
    arm: &arms {column: TRT01A, index: [Low dose, High dose], reference: Placebo}
    outcome: {column: RESPONSE, event: Y, nonevent: N, missing: exclude}
    covariates: [SCORE, AGE]
    strata: [REGION]
    subgroups: [SEX]
    margin: {rd: -0.1, rr: 0.8}
    event_is: good
    methods: "*.standardized*"
  - id: counts
    subjects: *subjects
    arm: *arms
    outcome: {column: FLARES, count: true}
    time: TRTDUR
    covariates: [AGE, SEX]
    margin: {irr: 1.25}
    event_is: bad
    methods: [irr.negative_binomial, irr.robust]
