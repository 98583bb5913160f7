"""`gaitloop bench`. docs/performance.md defines its figures."""
