from fractions import Fraction

import pytest

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.core.bundled import scenario_path
from sm_filters_ros.scenario.file import load_scenario


def test_the_papers_uav_loads_with_exact_coefficients():
    scenario = load_scenario(scenario_path("uav"))
    assert scenario.heard == [[0, 2], [1, 0], [2, 1]]
    assert scenario.plant.drift[1].terms == {
        (("alpha", 1),): Fraction(-1, 2),
        (("alpha", 3),): Fraction(-1018, 10_000),
        (("v", 1),): Fraction(1, 100),
    }
    assert (scenario.design.method, scenario.design.region.radius) == ("sos", 3)


def test_the_trolley_loads_as_a_ring_of_ranges():
    scenario = load_scenario(scenario_path("trolley"))
    assert scenario.plant.states == ("x", "y", "vx", "vy")
    assert scenario.heard == [[i, (i - 1) % 8, (i + 1) % 8] for i in range(8)]
    assert scenario.sensors[7].channels[0].bias == Fraction("0.314")


def test_a_range_is_a_squared_distance_and_the_anchors_give_the_area(hall):
    scenario = hall.load()
    assert scenario.sensors[0].channels[0].expression == parse("x^2 + y^2 + 4", "xy")
    assert scenario.plant.vehicle.area == {"x": (0, 8), "y": (0, 6)}
    assert scenario.design.method == "tracking"


@pytest.mark.parametrize(("written", "period"), [("1", 1.0), ("1e-5", 1e-5), (".5", 0.5), ("'0.25'", 0.25)])
def test_a_number_may_be_spelled_in_any_way(tank, written, period):
    found = tank.load("period: 0.1", f"period: {written}").period
    assert (found, type(found)) == (period, float)


@pytest.mark.parametrize("name", ["y", "n", "on", "off", "no", "e", "lambda", "θ"])
def test_a_state_may_have_a_name_that_yaml_or_python_reserves(tank, name):
    plant = tank.load("level", name).plant
    assert plant.states == (name, "flow")
    assert plant.drift[0].slope(name) == -1


@pytest.mark.parametrize("written", ["", "hears:", "hears: []", "hears: {}", "hears: [float]"])
def test_a_node_may_hear_nobody(tank, written):
    assert tank.load("hears: [meter]", written).heard == [[0], [1, 0]]


def test_links_may_have_weights(tank):
    assert tank.load("[meter]", "{meter: 0.5}").sensors[0].hears == {"meter": 0.5}


def test_sensors_may_share_settings_through_a_merge(tank):
    shared = tank.load("  float:", "  float: &common", "    noise: 0.2", "    <<: *common")
    assert shared == tank.load("noise: 0.2", "noise: 0.1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_any_encoding_gives_the_same_scenario(tank, encoding):
    assert tank.load("", "# Höhe ± 1 µm\n", encoding=encoding) == tank.load()


@pytest.mark.parametrize(
    "changes",
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("  ", "\t"),
        (" ", "\N{NO-BREAK SPACE}"),
        ("\n", "  \n\n"),
        ("period", "Period", "noise", "NOISE", "  region", "  method: SOS\n  region"),
        ("name:", "---\nname:", "", "...\n"),
        ("name:", "```yaml\nname:", "", "```\n"),
        ("-flow^3 + 0.1*v", "\N{EN DASH}flow**3 + 0.1\N{MULTIPLICATION SIGN}v"),
        ("[meter]", "meter", "[v]", "v"),
        ("", "links:\n", "noise: 0.2", "noise: 0.2\n    source: {Topic: , convention: ENU}"),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_scenario(tank, changes):
    assert tank.load(*changes) == tank.load()


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("period", "peroid", 2, 'Did you mean "period"?'),
        ("noise: 0.2", "nose: 0.2", 16, '"nose" is not a key of sensors.meter. Did you mean "noise"?'),
        ("noise: 0.2", "source: {colum: 2}", 16, 'Did you mean "column"?'),
        ("[meter]", "[metre]", 13, 'float hears "metre", which is not a sensor. Did you mean "meter"?'),
        ("-flow^3", "flwo", 8, 'Did you mean "flow"?'),
        ("    flow: -", "    flwo: -", 8, 'not a state. Did you mean "flow"?'),
        ("duration: 5", "dead: {flaot: 1}", 21, 'Did you mean "float"?'),
        ("-flow^3", "sinh(flow)", 8, 'not a known function. Did you mean "sin"?'),
        ("-flow^3", "1/flow", 8, "has no value at the operating point"),
        ("0.1*v", "v^2", 8, "must be affine in v"),
        ("period: 0.1", "period: 0", 2, "period is 0, but should be greater"),
        ("period: 0.1", "period: 10 ms", 2, "with a decimal point and no unit"),
        ("period: 0.1", "period: 0,1", 2, "with a decimal point and no unit"),
        ("period: 0.1", "period: .nan", 2, "should be a finite number"),
        ("period: 0.1", "period: true", 2, "should be a number"),
        ("noise: 0.2", "noise: -0.2", 16, "should be greater than 0"),
        ("noise: 0.2", "noise: [0.2, 0.1]", 16, "has 2 numbers. Give one."),
        ("radius: 2", "box: {level: [1, 2], flow: [-1, 1]}", 19, "leaves out the operating point"),
        ("duration: 5", "dead: {float: [3, 1]}", 21, "ends before it starts"),
        ("", "links: {loss: 20}", 22, "should be less than 1"),
        ("", "links: {delay: 50}", 22, "Give it in seconds"),
        ("", "format: 2", 22, "Upgrade it"),
        ("", "format: '2'", 22, "Upgrade it"),
        ("    level: -level + flow\n", "", 6, '"level" has no drift. Add it'),
        ("[level, flow]", "[level, flow, t]", 4, "Rename it"),
        ("name: tank", "name: my-tank", 1, "cannot name a ROS node or topic"),
        ("  meter:", "  float:", 14, '"float" appears twice'),
        ("{h: level}", "{h: 0,5*level}", 11, "a comma ends a value"),
        ("{h: level}", "{h: level", 12, "Close the bracket of line 11"),
        ("noise: 0.2", "source: {topic: /scan, field: ranges[3]}", 16, "quote any value"),
        ("    flow: -", "\tflow: -", 8, "indented with a tab"),
        ("name: tank", "name: !!python/object/apply:os.getcwd []", 1, "has no meaning here"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_its_fix(tank, old, new, line, words):
    message = tank.refusal(old, new)
    assert message.startswith(f":{line}: ")
    assert words in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("[0, 0]", "[0, 0, 0]", 9, "Give one for each of x, y."),
        ("  acceleration: 2\n", "", 3, 'has no "acceleration"'),
        ("", "design: {method: sos}", 14, "Use method: tracking"),
        ("  west:", "  plant:", 8, "Rename the sensor"),
    ],
)
def test_a_mistake_about_a_vehicle_is_refused_with_its_line_and_its_fix(hall, old, new, line, words):
    message = hall.refusal(old, new)
    assert message.startswith(f":{line}: ")
    assert words in message


def test_an_empty_file_points_to_smf_init(tank):
    assert "smf init" in tank.refusal(tank.text, "# nothing yet\n")


def test_the_advice_for_a_missing_datum_loads(hall):
    gnss = ("hears: [west]", "source: {topic: /fix, type: sensor_msgs/NavSatFix}")
    advice = hall.refusal(*gnss).split("`")[1].replace("DEGREES", "45")
    assert hall.load(*gnss, "", advice).sensors[1].request.source.datum == (45, 45, 0)


@pytest.mark.parametrize("spelling", ["'1'", '"1.0"', "1.0"])
def test_the_format_may_be_in_quotes(tank, spelling):
    assert tank.load("", f"format: {spelling}").name == "tank"
