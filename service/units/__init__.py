"""Live units and histories."""
