"""HTTP, storage and the queue. Internal: programs use the routes."""
