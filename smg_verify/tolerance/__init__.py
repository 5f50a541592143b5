"""Every tolerance, with its reason: `claims` for the paper's statements, `gate` for candidates."""
