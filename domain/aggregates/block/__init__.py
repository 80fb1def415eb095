"""The block sections. Each is fed by both its stations, whose twins so reach the same state."""
