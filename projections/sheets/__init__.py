"""The passing sheet: how fast, how far, and what was fouled."""
