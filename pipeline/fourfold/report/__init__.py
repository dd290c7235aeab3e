"""The report: a document built from results, and its renderings."""
