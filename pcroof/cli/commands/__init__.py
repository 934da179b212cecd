"""One module for each subcommand of `pcroof`."""
