# yaml-language-server: $schema=study.schema.json
# Five tables from the literature, each by every method that applies. `make report` runs this.
version: 1
study:
  id: EXAMPLE
  title: Five classic tables, by every method
level: 0.95

analyses:
  - id: maxwell
    title: Inoculation and infection
    population: Maxwell (1961), as given by Martín Andrés and Álvarez
    event: Infection
    groups: [Not inoculated, Inoculated]
    counts: {x1: 48, n1: 102, x2: 11, n2: 46}
    primary: rr.mn
    event_is: bad

  - id: vitamin-c
    title: Vitamin C and the common cold
    population: Volunteers in a randomised trial
    event: At least one cold
    groups: [Vitamin C, Placebo]
    counts: {x1: 302, n1: 407, x2: 335, n2: 411}
    primary: rd.mn
    event_is: bad

  - id: twins
    title: Convictions of twins
    population: Same-sex twins of convicted criminals
    event: Also convicted
    groups: [Monozygotic, Dizygotic]
    counts: {x1: 10, n1: 13, x2: 2, n2: 17}
    primary: or.exact

  - id: hla2
    title: HL-A2 and leukaemia
    population: Patients and blood donors, from Gart (1979)
    event: Carries HL-A2
    groups: [Cases, Controls]
    counts: {x1: 36, n1: 50, x2: 83, n2: 200}
    # Cases against controls estimate only odds ratios; `sampling: case-control` would keep to them.
    primary: or.exact

  - id: zero-cells
    title: No events in either group
    population: Miettinen and Nurminen (1985), Examples 3 and 4
    groups: [Index, Reference]
    counts: {x1: 0, n1: 10, x2: 0, n2: 20}
    primary: rd.mn

crosscheck: {methods: all, require: false}
report: {formats: [html, pdf]}
