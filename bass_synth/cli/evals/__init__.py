"""One module per `eval` subcommand, laid out as in `commands`."""
