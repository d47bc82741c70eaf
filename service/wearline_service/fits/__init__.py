"""What a fleet learned from its histories."""
