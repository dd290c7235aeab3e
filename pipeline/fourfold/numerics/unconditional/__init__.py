"""The engine of the exact unconditional methods. docs/exact-unconditional.md has the mathematics.

Two coordinates run through it. The *effect* is the measure on a scale where no effect is 0 and
swapping the groups changes the sign. The *angle*, from 0 to pi, is the nuisance parameter: it runs
along the curve of the pairs of rates that have a given effect.

Many tables go through each step together, since for one table NumPy's calls cost as much as its
arithmetic. No choice that is made for a table depends on the others.
"""
