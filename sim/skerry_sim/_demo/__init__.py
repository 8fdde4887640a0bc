"""The whole loop on an example island."""

from skerry_sim._demo.demo import run_demo

__all__ = ["run_demo"]
