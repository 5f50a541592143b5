"""Gate public releases of real solvers. See docs/real-bugs.md."""
