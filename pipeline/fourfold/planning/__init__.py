"""Sample size and power, by large-sample formulas and by enumeration."""
