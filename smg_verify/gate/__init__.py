"""The regression gate: ask a candidate, judge its replies, and shrink what it gets wrong. See docs/gate.md.

Cases (`known`, `draw`, `aimed`, `case_files`) → `asking` → `candidates` → `judge` → `shrink` → `causes`
→ `result` → `views`. `run` joins them.
"""
