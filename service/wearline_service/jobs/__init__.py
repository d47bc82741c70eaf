"""The queue. Rows in `jobs` are the truth; messages only say where to look."""
