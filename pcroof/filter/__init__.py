"""The roof filter: the paper's histogram rules, and point classification by multilayer perceptrons (MLPs)."""
