"""From a table to its meaning: which cells are units, cycles and values."""
