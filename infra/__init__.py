"""The journal, file readers, Kafka and the bundled stations."""
