"""Training of the gradient-boosted trees that classify the ground."""
