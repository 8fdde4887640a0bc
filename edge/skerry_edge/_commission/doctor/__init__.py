"""Examines the gateway, and changes nothing on it."""

from typing import TYPE_CHECKING

from skerry_edge._door import lazy_door

if TYPE_CHECKING:
    from skerry_edge._commission.doctor.examine import examine_site
    from skerry_edge._commission.doctor.finding import Verdict
    from skerry_edge._commission.doctor.support import write_bundle
else:
    __getattr__ = lazy_door(__name__)

__all__ = ["Verdict", "examine_site", "write_bundle"]
