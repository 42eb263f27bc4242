"""The command line. Its subcommands come from the tasks' declarations."""
