"""Node plumbing. Only nodes import this package; algorithms never do."""
