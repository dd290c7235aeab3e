# yaml-language-server: $schema=study.schema.json
# `fourfold check study.yaml` shows what would run; `fourfold run study.yaml` writes the report.
version: 1
study:
  id: MY-STUDY                  # the protocol number, on every page
  title: My first comparison
  status: draft                 # or final
  # data_cut: 2026-01-31
level: 0.95

analyses:
  - id: infection
    title: Inoculation and infection (Maxwell 1961)
    event: Infection
    groups: [Not inoculated, Inoculated]    # the index group, then the reference
    # Columns x1, n1, x2, n2, and optionally table and stratum. The path is relative to this file.
    counts: data/infection.csv
    # counts: {x1: 48, n1: 102, x2: 11, n2: 46}     # or write them here
    methods: all                # or ids and patterns, such as [rd.mn, rr.*]; see `fourfold methods`
    primary: rd.mn              # fix this in advance; the others are sensitivity analyses
    event_is: bad
    # margin: {rd: 0.10}        # non-inferiority: at most 10 points more of a bad event

# For subject-level data and safety tables, see `fourfold init --example subjects`.

crosscheck:
  methods: all
  require: false                # true: exit with code 3 if R cannot check a result
report:
  formats: [html, pdf]          # also rtf and xlsx
  paper: letter                 # or a4
