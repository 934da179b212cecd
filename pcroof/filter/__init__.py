"""The roof filter: the histogram rules, and what is roof."""
