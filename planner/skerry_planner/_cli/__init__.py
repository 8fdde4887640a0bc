"""The planner's subcommands."""
