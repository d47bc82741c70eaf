"""Rules, the review that turns a change in a unit into an event, and webhooks."""
