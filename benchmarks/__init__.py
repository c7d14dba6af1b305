"""`make bench`: every figure is a ratio within one run, or does not depend on the machine."""
