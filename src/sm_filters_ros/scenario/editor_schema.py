"""The JSON Schema of a scenario, for editors. config/scenario.schema.json is a copy."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from sm_filters_ros.scenario.parsing.schema import ScenarioKeys

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_TEXT = {"type": "string"}


class _WithShorthand(GenerateJsonSchema):
    """Pydantic describes a value after its validators; a file holds it as it was before them."""

    schema_dialect = "http://json-schema.org/draft-07/schema#"

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """What a validator lets a user write is found by trying it, so that none is declared twice."""
        full, convert = super().function_before_schema(schema), schema["function"]["function"]
        from_text = convert("A")
        if from_text == ["A"]:
            array = next((each for each in full.get("anyOf", ()) if "items" in each), full)
            return {"anyOf": [full, array["items"]]}
        if isinstance(from_text, dict):
            return {"anyOf": [full, {"type": "array", "items": _TEXT}, _TEXT]}
        return {"type": ["string", "number"]} if convert(1) == "1" else full

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        full = super().model_schema(schema)
        for name, key in full["properties"].items():
            if name not in full.get("required", ()):
                about = {word: key.pop(word) for word in ("description", "default") if word in key}
                forms = key["anyOf"] if key.keys() == {"anyOf"} else [key]
                given = [form for form in forms if form != {"type": "null"}]
                full["properties"][name] = {"anyOf": [*given, {"type": "null"}], **about}  # left empty
        return full

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _tidy(entries: dict[str, Any]) -> dict[str, Any]:
    """Pydantic leaves a bound that follows a validator in its own spelling, which editors ignore."""
    return {
        _BOUNDS.get(key, key): value
        for key, value in entries.items()
        if key != "default" or not (value in (None, "", []) or isinstance(value, dict))
    }


def schema_text() -> str:
    schema = ScenarioKeys.model_json_schema(schema_generator=_WithShorthand)
    schema |= {"$schema": _WithShorthand.schema_dialect, "title": "sm_filters_ros scenario"}
    return json.dumps(json.loads(json.dumps(schema), object_hook=_tidy), indent=1, sort_keys=True) + "\n"
