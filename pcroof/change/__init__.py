"""Change detection: an earlier city model held against a new scan."""
