"""One reader for crowds in delimited text, xlsx and GeoJSON: see `reader.read_crowd`."""
