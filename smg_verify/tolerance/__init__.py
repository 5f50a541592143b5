"""Every tolerance and threshold, with its reason: `claims` for the paper's statements, `gate` for candidates."""
