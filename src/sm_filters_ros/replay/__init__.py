"""A recording, put in order and cut into the rounds that a network takes. Start with `log_source`."""
