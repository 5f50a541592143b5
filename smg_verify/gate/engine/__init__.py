"""All of the gate that is the same for every kind of problem. It knows a kind only as a `Suite`.

`run` joins the stages: `asking` → `candidates` → `explain`, with `shrink` → `result` → `views`.
"""
