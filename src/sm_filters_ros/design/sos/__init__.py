"""Sum-of-squares designs (methods `sos` and `polynomial`), and their solver-free checker."""
