# Three papers' studies of how methods behave, recomputed by exact enumeration, and the sample
# sizes of the BIOS601 course notes. Run it with: fourfold run config/method-evaluation.yaml
version: 1
study:
  id: METHODS01
  title: Coverage, size and power of methods for two proportions

evaluations:
  # The paper simulated 10,000 samples for each row, so its figures differ from these by chance.
  - id: miettinen-nurminen-1
    title: Error rates for the risk difference (Miettinen and Nurminen 1985, Table I)
    methods: [rd.wald, rd.mn, rd.lr]
    convention: miettinen-nurminen
    scenarios: &miettinen-nurminen
      - {p1: 0.5, p2: 0.5, n1: 10, n2: 10}
      - {p1: 0.5, p2: 0.5, n1: 10, n2: 50}
      - {p1: 0.2, p2: 0.2, n1: 25, n2: 25}
      - {p1: 0.2, p2: 0.2, n1: 25, n2: 125}
      - {p1: 0.1, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.1, p2: 0.1, n1: 50, n2: 250}
      - {p1: 0.1, p2: 0.1, n1: 250, n2: 50}
      - {p1: 0.65, p2: 0.35, n1: 10, n2: 10}
      - {p1: 0.65, p2: 0.35, n1: 10, n2: 50}
      - {p1: 0.35, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.35, p2: 0.05, n1: 50, n2: 250}
      - {p1: 0.35, p2: 0.05, n1: 250, n2: 50}
      - {p1: 0.15, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.15, p2: 0.05, n1: 50, n2: 250}
      - {p1: 0.15, p2: 0.05, n1: 250, n2: 50}

  - id: miettinen-nurminen-2
    title: Error rates for the risk ratio (Miettinen and Nurminen 1985, Table II)
    methods: [rr.katz, rr.mn, rr.lr]
    convention: miettinen-nurminen
    scenarios: *miettinen-nurminen

  - id: gart-1
    title: Coverage of Cornfield's and test-based limits for the odds ratio (Gart 1979, Table 1)
    methods: [or.cornfield, or.test_based]
    convention: gart
    scenarios:
      - {p1: 0.01, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.05, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.1, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.25, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.5, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.75, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.9, p2: 0.01, n1: 50, n2: 50}
      - {p1: 0.05, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.1, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.15, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.25, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.5, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.75, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.9, p2: 0.05, n1: 50, n2: 50}
      - {p1: 0.1, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.15, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.2, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.25, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.5, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.75, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.9, p2: 0.1, n1: 50, n2: 50}
      - {p1: 0.25, p2: 0.25, n1: 50, n2: 50}
      - {p1: 0.5, p2: 0.25, n1: 50, n2: 50}
      - {p1: 0.75, p2: 0.25, n1: 50, n2: 50}
      - {p1: 0.9, p2: 0.25, n1: 50, n2: 50}
      - {p1: 0.5, p2: 0.5, n1: 50, n2: 50}
      - {p1: 0.75, p2: 0.5, n1: 50, n2: 50}
      - {p1: 0.9, p2: 0.5, n1: 50, n2: 50}

  - id: selection-moderate
    title: Selection of a method for ratios from 0.1 to 10 (Martín Andrés and Álvarez)
    figures: [size]
    convention: martin-andres
    methods: &selection-methods
      [rr.zw4, rr.le3, rr.za1, rr.lc3, rr.ae5, rr.ae1, rr.zp0, rr.lw0,
       rr.zc0, rr.ze0, rr.lw1, rr.lw2, rr.zw0, rr.le0, rr.lc0]
    sizes: &selection-sizes
      - {n1: 40, n2: 40}
      - {n1: 60, n2: 40}
      - {n1: 100, n2: 40}
      - {n1: 60, n2: 60}
      - {n1: 100, n2: 60}
      - {n1: 100, n2: 100}
    nulls: [0.1, 0.2, 0.5, 0.8, 1, 1.25, 2, 5, 10]

  - id: selection-extreme
    title: Selection of a method for ratios of 0.01 and 100 (Martín Andrés and Álvarez)
    figures: [size]
    convention: martin-andres
    methods: *selection-methods
    sizes: *selection-sizes
    nulls: [0.01, 100]

  - id: difference-map
    title: Coverage of the risk difference over all rates, with 40 subjects in each group
    methods: [rd.wald, rd.newcombe, rd.mn]
    sizes: [{n1: 40, n2: 40}]
    p1: {from: 0.025, to: 0.975, step: 0.05}
    p2: {from: 0.025, to: 0.975, step: 0.05}

plans:
  - id: precision
    title: A margin of error of 5 points
    margin_of_error: 0.05

  - id: two-proportions
    title: 60% against 40%
    p1: 0.6
    p2: 0.4
    power: 0.8
    methods: [test.pearson, test.fisher_central]

  - id: case-control
    title: 200 cases with four controls each
    p2: 0.08
    odds_ratio: 2.25
    n1: 200
    controls_per_case: 4

  - id: non-inferiority
    title: Non-inferiority of a cure rate, with a margin of 10 points
    p1: 0.8
    p2: 0.8
    margin: {rd: -0.10}
    event_is: good
    methods: [rd.mn]
