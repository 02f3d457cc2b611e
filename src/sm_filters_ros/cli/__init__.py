"""The `smf` command: arguments and printing. Start with `main`. Each command has its own file."""
