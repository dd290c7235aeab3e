"""The base of every mapping in a study file."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from fourfold.limits import LEVELS

Level = Annotated[float, Field(ge=LEVELS[0], le=LEVELS[1])]


def as_list(raw: Any) -> Any:
    """One value stands for a list of one."""
    return raw if isinstance(raw, list | tuple) else [raw]


def require(*rules: tuple[object, str]) -> None:
    """Each rule is something that must hold, and what to tell the user if it does not."""
    if broken := [hint for holds, hint in rules if not holds]:
        raise ValueError(" ".join(broken))


class Section(BaseModel):
    """Every YAML scalar arrives as text, and a field's type says whether it is a number.

    The text under a field describes it in the JSON Schema.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _leave_out_empty_keys(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        return {k: v for k, v in raw.items() if v is not None or k not in cls.model_fields}
