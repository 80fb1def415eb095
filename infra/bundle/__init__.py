"""Evidence bundles: a zip of events in a chain of their own, with all that is needed to replay them."""
