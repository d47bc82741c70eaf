"""Remaining useful life with honest intervals."""
