"""The paper's claims and our corrections, each with its strategy and its certified check."""
