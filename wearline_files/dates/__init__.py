"""Dates as cells and headings have them. Nothing here knows of tables."""
