"""How methods really behave: coverage, size and power, by enumeration or seeded simulation."""
