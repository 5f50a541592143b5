"""The regression gate: ask a candidate, judge its replies, and shrink what it gets wrong. See docs/gate.md.

`engine` does the work for any `suite`. `market` and `problem` are the two suites, and `conforms` chooses one.
"""
