"""The `mrseq` command. The module of each subcommand has `add_arguments(parser)` and `run(arguments) -> status`."""
