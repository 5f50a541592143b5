"""The top layer: which prices the manager should set."""
