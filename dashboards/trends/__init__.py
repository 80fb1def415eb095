"""Trends in words and on paper. The page that shows them is in pages/trends."""
