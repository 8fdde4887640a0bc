"""The look-ahead strategy, in plain Python for the gateway. The planner compiles its solver."""
