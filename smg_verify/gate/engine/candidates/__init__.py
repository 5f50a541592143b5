"""The ways in: a command, a Python function in its own process or in ours, and a file of answers."""
