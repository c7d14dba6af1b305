"""Flying to a target: the pilot, its links and a stand-in vehicle."""
