"""The rules of stations whose points are locked by keys, and known only from registers."""
