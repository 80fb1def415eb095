"""The yard diagram."""
