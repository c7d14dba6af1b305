"""The live page. Only `server.py` and what it opens need viser."""
