"""The suite for the paper's problem, whose verdicts are certified. docs/gate.md describes it."""
