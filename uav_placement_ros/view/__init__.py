"""The live page. `page.py` puts it together; the extra is imported only when one opens."""
