"""The regression gate: ask a candidate, judge its replies, and shrink what it gets wrong. See docs/gate.md.

Cases (`known`, `draw`, `case_files`) → `candidates` → `judge` → `run` → `result` → `views`.
"""
