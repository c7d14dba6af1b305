"""One reader for crowds in every file format: see `reader.read_crowd`."""
