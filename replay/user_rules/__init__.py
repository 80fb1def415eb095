"""Rules that a user wrote. They run in twins of their own, and leave nothing in the store."""
