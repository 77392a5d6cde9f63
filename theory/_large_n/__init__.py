"""What the two large-N levels share: the landscape of a model, and the rare events that run against its flow."""
