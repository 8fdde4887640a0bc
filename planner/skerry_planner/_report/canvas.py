"""Where a result is shown. The same words and tables go to the terminal and to a report."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Protocol

from skerry_edge._cli import print_table, print_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
ORANGE, SKY, GREEN, BLUE, RED, PINK = (
    "#e69f00",
    "#56b4e9",
    "#009e73",
    "#0072b2",
    "#d55e00",
    "#cc79a7",
)
GREY, INK = "#6b7280", "#1f2937"
THOUSANDS = "{x:,.10g}"

Draw = Callable[["Figure"], None]


class Canvas(Protocol):
    # Whether there is room for long tables.
    roomy: bool

    def heading(self, text: str) -> None: ...

    def text(self, text: str) -> None: ...

    def bullets(self, items: Iterable[str], *, warning: bool = False) -> None: ...

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1
    ) -> None: ...

    def chart(self, caption: str, draw: Draw, height_in: float = 2.8) -> None: ...


class Terminal:
    roomy = False

    def heading(self, text: str) -> None:
        print(text)

    def text(self, text: str) -> None:
        print(f"{text}\n")

    def bullets(self, items: Iterable[str], *, warning: bool = False) -> None:
        if warning:
            print_warnings(items)
        elif lines := "".join(f"  {item}\n" for item in items):
            print(lines)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
        print_table("", header, rows, left=left)

    def chart(self, caption: str, draw: Draw, height_in: float = 2.8) -> None:
        """Charts are for the report."""


def legend(figure: "Figure") -> None:
    """One legend above the chart, for every labelled thing in it."""
    count = sum(len(axes.get_legend_handles_labels()[1]) for axes in figure.axes)
    figure.legend(loc="outside upper center", ncols=count if count <= 6 else (count + 1) // 2)
