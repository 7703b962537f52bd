"""A reader for each container. Each yields pieces of a file as it goes."""
