"""Fleets and their settings."""
