"""What every mapping of a scenario has in common."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        """Keys match in any letter case, and a key left empty takes its default."""
        if not isinstance(data, dict):
            return data
        known = {name.lower(): name for name in cls.model_fields if name not in data}
        tidy = {known.pop(key.lower(), key): value for key, value in data.items()}
        return {key: value for key, value in tidy.items() if value is not None or key not in cls.model_fields}
