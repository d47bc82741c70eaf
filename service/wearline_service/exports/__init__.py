"""A fleet's data on its way out: as CSV, and whole, to import again."""
