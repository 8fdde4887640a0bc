"""The fault suite: scenarios that try to make the controller fail, and their judge."""

from skerry_sim._faults.suite import run_suite

__all__ = ["run_suite"]
