"""The roof filter: histogram rules, fuzzy bars and terrain."""
