"""Commands, the explorer and the paper's figures."""
