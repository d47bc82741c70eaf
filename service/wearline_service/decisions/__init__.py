"""What to do about a prediction: risk, the time to replace, and spares."""
