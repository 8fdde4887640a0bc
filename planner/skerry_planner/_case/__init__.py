"""Joins a study to its data, or to a site and its log."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_planner._case.case import (
        Case,
        StudySource,
        build_case,
        case_of,
        load_case,
        needed_columns,
        study_tables,
    )
    from skerry_planner._case.inspection import FileSummary, summarise
    from skerry_planner._case.site_log import SiteLog, load_site_log, metered_kw
else:
    __getattr__ = lazy_door(__name__)

__all__ = [
    "Case",
    "FileSummary",
    "SiteLog",
    "StudySource",
    "build_case",
    "case_of",
    "load_case",
    "load_site_log",
    "metered_kw",
    "needed_columns",
    "study_tables",
    "summarise",
]
