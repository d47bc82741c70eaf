"""Takes data as engineers keep it. `reader.read` needs neither HTTP nor a database."""
