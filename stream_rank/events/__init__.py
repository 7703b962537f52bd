"""The event vocabulary, file readers and the simulator."""
