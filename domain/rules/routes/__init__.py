"""What a route locks, and when it may let go."""
