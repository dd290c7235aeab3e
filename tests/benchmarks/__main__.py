"""`make bench`: speed as ratios to peers, measured in one run on the same inputs and one core."""

import os
import sys

# Before NumPy loads, and inherited by R and by every child process.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import against_compiled
import against_peers
import at_scale
import r_files
import tipping_point
import whole_runs
from measuring import Peers

GROUPS = {
    "score": against_peers.score,
    "conditional": against_peers.conditional,
    "exact-tests": against_compiled.two_by_two,
    "stratified": against_peers.stratified,
    "groups": against_compiled.several_groups,
    "unconditional": against_peers.unconditional,
    "unconditional-tests": against_peers.unconditional_tests,
    "coverage": against_peers.coverage,
    "tipping-point": tipping_point.maps,
    "start-up": at_scale.start_up,
    "growth": at_scale.growth,
    "memory": at_scale.memory,
    "r-files": r_files.reading,
    "whole-runs": whole_runs.targets,
    "many-tables": at_scale.many_tables,
}

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"There is no group {', '.join(unknown)}. The groups are {', '.join(GROUPS)}.")
with Peers() as peers:
    for name in sys.argv[1:] or GROUPS:
        print(f"\n{name}")
        for line in GROUPS[name](peers):
            print(f"  {line}", flush=True)
