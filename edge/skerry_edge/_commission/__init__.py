"""Tools for an installer: what a site can do, what its devices say, and what is on a bus."""
