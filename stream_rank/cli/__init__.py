"""The command line: a file for each command, options in and text out."""
