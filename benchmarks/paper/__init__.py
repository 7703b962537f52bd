"""The experiments of Borkar, Karamchandani and Mirani, run again."""
