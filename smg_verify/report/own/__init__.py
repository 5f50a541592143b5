"""The report on a user's own model: its lemmas, and the algorithm that solves it."""
