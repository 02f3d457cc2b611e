"""The `smf` command: argument parsing and printing."""
