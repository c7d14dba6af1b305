"""Buildings, terrain and no-fly zones: what blocks a signal, and where a drone may be."""
