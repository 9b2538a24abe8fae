"""The fewest balls for a tolerance, and the least tolerance for a count."""
