"""Keeping the derived tables in step with the journal, in this process and in others."""
