"""Runs jobs: load, compute, store. Internal."""
