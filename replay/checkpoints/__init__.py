"""The derived tables, and redoing as little of them as new evidence allows."""
