"""What has changed in a fleet, and the deliveries that tell others of it."""
