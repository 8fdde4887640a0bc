"""Feed-in tariffs, the subsidy fund, and the value of a project."""
