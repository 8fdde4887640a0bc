"""The simulated island. It has no public Python API: use it through the `skerry` command."""
