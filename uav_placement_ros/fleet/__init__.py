"""Several stations over one table of losses: who serves whom, on which channel, at what power."""
