# yaml-language-server: $schema=study.schema.json
# The study behind reports/sample.
version: 1
study: {id: SAMPLE, title: Inoculation and infection}
analyses:
  - id: maxwell
    title: Infection by inoculation
    population: Maxwell (1961)
    event: Infection
    groups: [Not inoculated, Inoculated]
    counts: data/infection.csv
    methods: [rr.mn, rr.scas, rr.lr, rr.za1, rr.agresti_min, rr.katz, rr.test_based]
    primary: rr.mn
