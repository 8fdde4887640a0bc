"""Reads TOML into validated models, with errors that an operator can act on."""

import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from skerry_edge._errors import InputError, suggest
from skerry_edge._system.text_files import looks_natural, read_text

_MAX_MB = 2
_MAX_ERRORS_SHOWN = 10


class TomlTable(BaseModel):
    """A TOML table. Unknown keys are errors."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in fields:
                raise ValueError(f'unknown key "{key}". {suggest(str(key), fields)}')
            # Pydantic would take `true` for the number 1.
            if isinstance(value, bool) and fields[key].annotation is not bool:
                raise ValueError(f"{key} can't be true or false. Give it a value.")
        return data


def check_fraction(value: float) -> float:
    if 1 < value <= 100:
        raise ValueError(f"{value:g} is above 1. Write a fraction: {value / 100:g} for {value:g}%.")
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a fraction between 0 and 1.")
    return value


def check_rate(value: float) -> float:
    """A yearly rate above a half is a percentage, even where it is below 1."""
    if 0.5 < value <= 100:
        raise ValueError(
            f"{value:g} is too high. Write a fraction: {value / 100:g} for {value:g}%."
        )
    return check_fraction(value)


def _printable(text: str) -> str:
    if not text.strip() or any(unicodedata.category(c) == "Cc" for c in text):
        raise ValueError("must be one line of visible text.")
    return text


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


Name = Annotated[str, Field(max_length=80), AfterValidator(_printable)]
Fraction = Annotated[float, AfterValidator(check_fraction)]
Rate = Annotated[float, AfterValidator(check_rate)]
Efficiency = Annotated[float, Field(gt=0), AfterValidator(check_fraction)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]

T = TypeVar("T", bound=TomlTable)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, _MAX_MB, judge=_settled))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: not valid TOML: {error}. Text needs "straight quotes", '
            "and a number has a decimal point and no commas."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: it is nested too deeply.") from None


def _settled(readings: list[str]) -> str | None:
    """A legacy code page is taken if only one fits, or if the choice alters only comments."""
    if len(natural := [text for text in readings if looks_natural(text)]) == 1:
        return natural[0]
    try:
        documents = [tomllib.loads(text) for text in readings]
    except tomllib.TOMLDecodeError:
        return None
    return readings[0] if ascii(documents[0]) == repr(documents[0]) == repr(documents[-1]) else None


def keys_of(given: str | Path | Mapping[str, Any], label: str) -> tuple[dict[str, Any], str, Path]:
    """From a file or a dict: the last three arguments of `validate`."""
    if isinstance(given, Mapping):
        return dict(given), label, Path()
    return read_toml(Path(given)), str(given), Path(given).parent


def load_toml(model: type[T], path: Path) -> T:
    return validate(model, read_toml(path), str(path), path.parent)


def validate(model: type[T], data: Mapping[str, Any], source: str, folder: Path = Path()) -> T:
    """`source` starts each line of the error. Paths in `data` are relative to `folder`."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        details = error.errors()[:_MAX_ERRORS_SHOWN]
        lines = [": ".join([source, *_place(data, d), _cause(d)]) for d in details]
        raise InputError("\n".join(dict.fromkeys(lines))) from None


def _place(data: Any, detail: ErrorDetails) -> list[str]:
    """The keys that lead to an error. A list entry goes by its name where it has one."""
    words: list[str] = []
    for part in detail["loc"]:
        if isinstance(part, int) and isinstance(data, list) and part < len(data):
            data = data[part]
            name = data.get("name") if isinstance(data, dict) else None
            words[-1] += f' "{name}"' if name else f" no. {part + 1}"
        elif isinstance(data, Mapping) and part in data:
            data = data[part]
            words.append(str(part))
    return words


def _cause(detail: ErrorDetails) -> str:
    given = detail["input"]
    match detail["type"]:
        case "missing":
            return f"{detail['loc'][-1]} is missing. Add it."
        case "value_error":
            return str(detail["ctx"]["error"])
        case "tuple_type" if isinstance(given, Mapping):
            return f"must be a list of tables. Write [[{detail['loc'][-1]}]], in double brackets."
        case "tuple_type":
            return f"must be a list. Write [{given!r}]."
        case "model_type":
            return f"must be one table. Write [{detail['loc'][-1]}] with its keys below."
    return f"{detail['msg'].replace('Input should', 'must')}, not {given!r:.60}."
