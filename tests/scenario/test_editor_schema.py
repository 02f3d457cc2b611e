import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from sm_filters_ros.core.bundled import config_folder
from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.scenario.editor_schema import schema_text

SHIPPED = config_folder() / "scenario.schema.json"


@pytest.fixture(scope="module")
def complaints():
    validator = Draft7Validator(json.loads(schema_text()))
    validator.check_schema(validator.schema)
    return lambda path: [error.message for error in validator.iter_errors(read_yaml(path).data)]


def test_the_shipped_schema_is_current():
    advice = "python -m sm_filters_ros.model.editor_schema > config/scenario.schema.json"
    assert json.loads(SHIPPED.read_text()) == json.loads(schema_text()), advice


def every_key():
    schema = json.loads(schema_text())
    sections = {"scenario": schema, **schema["$defs"]}
    return {
        (name, key): about for name, each in sections.items() for key, about in each["properties"].items()
    }


def test_every_key_has_a_description_for_editors_to_show():
    assert [key for key, about in every_key().items() if not about.get("description")] == []


@pytest.mark.parametrize("path", sorted(config_folder().glob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_scenario_satisfies_the_schema(complaints, path):
    assert complaints(path) == []


@pytest.mark.parametrize(
    "changes",
    [
        ("[meter]", "meter", "[float]", "{float: 0.5}", "[v]", "v"),
        ("[meter]", "", "", "links:\n"),
        ("-level + flow", "0", "noise: 0.1", "noise: [0.1]"),
        ("  drift:", "  inputs: [u]\n  diffusion: {level: 0.1}\n  drift:"),
        ("  drift:", "  inputs: {u: {source: {column: 3}}, w: }\n  drift:"),
        ("noise: 0.2", "source: {topic: /q, field: data, scale: 2, unwrap: true, frame: }"),
        ("duration: 5", "dead: {float: 1, meter: [1, 2]}\n  outages: {isolate: float}"),
    ],
)
def test_the_schema_accepts_the_shorthand_that_the_loader_accepts(complaints, tank, changes):
    tank.load(*changes)
    assert complaints(tank.path) == []


@pytest.mark.parametrize(
    "changes", [("noise", "nose"), ("0.2", "-0.2"), ("period: 0.1", ""), ("", "links: {loss: 1}")]
)
def test_the_schema_flags_mistakes_that_the_loader_refuses(complaints, tank, changes):
    tank.refusal(*changes)
    assert complaints(tank.path)


def test_every_key_is_in_the_manual():
    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "scenarios.md").read_text("utf-8") + (docs / "recordings.md").read_text("utf-8")
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))
    assert {key for _, key in every_key()} - set(re.findall(r"\w+", code)) == set()
