"""What if: a unit's RUL, or a new unit's life, under other conditions."""
