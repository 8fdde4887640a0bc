"""The `skerry` command, and the options and output that every subcommand shares."""

from skerry_edge._cli.app import main
from skerry_edge._cli.options import AsJson, SiteFile
from skerry_edge._cli.output import print_json, print_table, print_warnings, writing

__all__ = ["AsJson", "SiteFile", "main", "print_json", "print_table", "print_warnings", "writing"]
