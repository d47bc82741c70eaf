"""The store's side of each kind of job: what it loads, what it stores, and what mends a fault."""
