"""The page at `/`. It is static, and uses only the public API."""
