"""A `GateResult` as text, JSON, JUnit XML and a page. `wording` and `evidence` hold what they share."""
