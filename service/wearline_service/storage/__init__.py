"""The database: its tables, transactions, schema version and backups."""
