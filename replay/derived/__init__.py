"""All that is stored beside the journal and can be made again from it, and its upkeep."""
