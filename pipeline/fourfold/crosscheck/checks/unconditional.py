from fourfold.crosscheck.check import Check

CHECKS: tuple[Check, ...] = ()
