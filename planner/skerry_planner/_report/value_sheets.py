"""A valuation as an Excel workbook, with the JSON's names."""

from pathlib import Path

from skerry_planner._finance import Valuation
from skerry_planner._report.value_views import MEANINGS
from skerry_planner._report.workbook import Sheet, write_workbook


def write_valuation_excel(valuation: Valuation, path: Path) -> None:
    everything = {"on time": valuation.on_time} | valuation.scenarios
    names = [name for name in valuation.to_dict()["on_time"] if name != "warnings"]
    sheets: dict[str, Sheet] = {
        "Summary": [
            [valuation.currency, *everything],
            *([n, *(getattr(r, n) for r in everything.values())] for n in names),
        ]
    }
    for name, returns in everything.items():
        years = returns.years().reset_index().astype(object)
        sheets[name] = [
            list(years.columns),
            *years.where(years.notna(), None).itertuples(index=False),
        ]
    sheets["Inputs"] = [
        ["Input", "Value", "From"],
        *([i.name, i.value, i.origin] for i in valuation.inputs),
    ]
    notes = [f"{name}: {w}" for name, returns in everything.items() for w in returns.warnings]
    sheets["Notes"] = [[note] for note in ("Notes", *notes, *valuation.warnings, *MEANINGS)]
    write_workbook(sheets, path)
