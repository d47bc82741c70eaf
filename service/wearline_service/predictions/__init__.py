"""What is known of a live unit's future."""
