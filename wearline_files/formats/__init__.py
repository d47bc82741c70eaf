"""From bytes to tables: a module for each kind of file."""
