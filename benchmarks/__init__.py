"""Measures wearline beside its peers, by `make bench`. docs/performance.md holds the figures."""
