"""Other consumers. Each takes BROKER TOPIC COUNT, and prints the events it read a second."""
