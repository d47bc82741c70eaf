"""Who may ask what: API keys, and the checks that guard a service without any."""
