"""Findings, incidents, train movements, registers and trends."""
