"""Readings: storing, listing and correcting them."""
