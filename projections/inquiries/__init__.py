"""Inquiries as they stand, and what the record says of their claims."""
