"""Watching a running network. Start with `node`."""
