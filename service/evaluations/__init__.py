"""Backtests, comparisons and replays."""
