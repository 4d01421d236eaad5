"""One module per command. Each has a `command` function and imports its work inside it, to keep `--help` quick."""
