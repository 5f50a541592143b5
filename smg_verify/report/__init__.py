"""The validation report: `build` computes report.json, and everything else is a view of it."""
