"""What a roofer reads off a finished roof: the lengths of its edges, what stands on it, and where panels fit."""
