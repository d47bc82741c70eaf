"""The Python client. `Fleet` is put together from a class for each job, each in its own file."""
