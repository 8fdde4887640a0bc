"""The planner, for notebooks."""

from pathlib import Path

from skerry_planner._case import StudySource, load_case
from skerry_planner._sizing.planning import Plan, evaluate_case, plan_case
from skerry_planner._sizing.result import Result


def evaluate(study: StudySource, *, site: str | Path | None = None) -> Result:
    """Simulates and prices one fixed design.

    `study` is a study file, or a dict with the same keys. `site` is a site file whose log and
    equipment replace the study's data and existing equipment. Raises `skerry_edge.InputError`.
    """
    return evaluate_case(load_case(study, site))


def plan(
    study: StudySource,
    *,
    site: str | Path | None = None,
    seed: int = 0,
    sensitivity: bool = False,
    scheduler: str | None = None,
) -> Plan:
    """Searches the study's ranges. `study` and `site` are as for `evaluate`.

    The study's own [sensitivity] always runs. If it has none, `sensitivity` varies the usual
    things. `scheduler` is the address of a Dask cluster to do that on.
    """
    return plan_case(load_case(study, site), seed, sensitivity=sensitivity, scheduler=scheduler)
