"""The building blocks of the schema: a frozen table, and a setting with its unit and help."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.limits import MAX_MAGNITUDE


class Table(BaseModel):
    """A table of a scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def setting(
    default: Any = ...,
    *,
    unit: str = "",
    help: str,
    ge: float | None = None,
    gt: float | None = None,
    le: float | None = None,
    lt: float | None = None,
) -> Any:
    """A field with its unit, range and line of help. With no default it is required.

    In a unit, the words money, weight, price weight and effort stand for the scenario's `units`.
    """
    return Field(
        default, description=help, json_schema_extra={"unit": unit}, ge=ge, gt=gt, le=le, lt=lt
    )


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Give a number.")
    if isinstance(value, str):
        # "1.234" in quotes may be a thousand and more; do not guess.
        raise ValueError(
            f"{value!r} is text, not a number. Write the number without quotes, units or "
            "thousands separators, and with a decimal point."
        )
    return value


def _within_magnitude(value: float) -> float:
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"{value:g} is past the limit of {MAX_MAGNITUDE:g}. Check its unit.")
    return value


def _fits_an_array(value: int) -> int:
    if abs(value) >= 2**63:
        raise ValueError("is too large a whole number. Give one below 9e18.")
    return value


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"'{name}' is listed twice. List it once.")
    return names


def _each_month_once(values: Any) -> Any:
    if isinstance(values, dict):
        _distinct(tuple(map(month_name, values)))
    return values


Number = Annotated[float, BeforeValidator(_not_boolean), AfterValidator(_within_magnitude)]
Whole = Annotated[int, BeforeValidator(_not_boolean), AfterValidator(_fits_an_array)]
Month = Annotated[str, BeforeValidator(month_name)]
Months = Annotated[tuple[Month, ...], BeforeValidator(_one_or_more), AfterValidator(_distinct)]
ByMonth = Annotated[dict[Month, Number], BeforeValidator(_each_month_once)]
Names = Annotated[tuple[str, ...], BeforeValidator(_one_or_more), AfterValidator(_distinct)]
