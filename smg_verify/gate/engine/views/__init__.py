"""A `GateResult` as text, JSON, JUnit XML and a page. `wording` holds what they share."""
