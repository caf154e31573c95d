"""Each key is declared once; the manual, the schema, the help and saved files follow."""

import inspect
import json
import pickle
from dataclasses import replace

import jsonschema
import pytest

import redopt
from redopt import Block, ModelError, Part
from redopt.formats.mapping import to_mapping
from redopt.model.block import BLOCK_KEYS, PART_KEYS
from redopt.model.economics import Economics
from tests.model import manual
from tests.support import ROOT

EVERY_KEY = {
    "name": "All",
    "mission_time": "1 y",
    "time_unit": "day",
    "demand": [[900, 2], [300, 1]],
    "resources": {"cost": "k$"},
    "limits": {"cost": 500},
    "goal": {"minimize": "total_cost", "robust": True, "gap": "1%", "measure": "RELIABILITY", "target": "90%"},
    "economics": {"years": 10, "discount_rate": "5%", "yearly": "upkeep", "failure_cost": 1e6},
    "structure": {
        "network": {
            "terminals": "all",
            "links": [
                [1, 2, "ups"],
                [2, 3, "vote"],
                [1, 3, "listed"],
                [3, 4, "pump"],
                [1, 4, "string"],
                [2, 4, "loop"],
            ],
            "nodes": {"2": "shared"},
        }
    },
    "defaults": {"max_units": 5, "uses": {"cost": 1, "upkeep": 0.1}},
    "blocks": {
        "ups": {
            "mixing": True,
            "options": [
                {"name": "big", "fit": 250, "capacity": 1000, "units": 1, "duty": "50%"},
                {"name": "small", "mttf": "5y", "capacity": 300, "error_factor": 3},
            ],
        },
        "vote": {"required": "majority", "units": 3, "availability": "99.9%", "mttr": "8 h", "common_cause": 0.1},
        "listed": {"reliability": [0.5, 0.7], "units": 0, "min_units": 0},
        "pump": {
            "life": {"law": "exponential", "rate": "2/y"},
            "repair_rate": "1/day",
            "start_failure": 0.01,
            "standby": ["WARM", "cold"],
            "dormant_factor": 0.1,
            "switch": 0.9,
            "switch_mode": "per_demand",
            "switch_time": "2 h",
            "crews": 1,
            "stops_on_failure": True,
            "restart_time": "inf",
            "uses_running": {"power": 3},
        },
        "string": {"diagram": "series(worn, bare)", "keep_installed": True},
        "worn": {
            "life": {"law": "weibull", "shape": 2, "scale": "3 y", "location": "1 month"},
            "capacity": 2,
            "demand": 3,
        },
        "bare": {"failure_probability": 0.1},
        "loop": {
            "failure_rate": "600 FIT",
            "test_interval": "1 y",
            "coverage": 0.6,
            "repair": {"law": "exponential", "rate": 3},
        },
        "shared": {"mtbf": 900, "unavailability": 0.001, "load_sharing": True, "rated_units": 2, "units": 2},
    },
}


def test_the_sample_has_every_key_of_a_block():
    blocks = EVERY_KEY["blocks"].values()
    units = [EVERY_KEY["defaults"], *blocks, *(part for block in blocks for part in block.get("options", ()))]
    assert {key for unit in units for key in unit} == {*BLOCK_KEYS, *PART_KEYS}


def test_the_manual_has_the_tables_that_the_declarations_give():
    page = manual.PAGE.read_text(encoding="utf-8")
    assert all(f"<!-- keys: {name} -->" in page for name in manual.TABLES)
    assert page == manual.with_tables(page), "run python -m tests.model.manual"


def test_the_published_schema_is_the_one_that_the_declarations_give():
    assert json.loads((ROOT / "docs/model.schema.json").read_text(encoding="utf-8")) == redopt.schema()


def test_the_schema_takes_every_key_as_typed_and_as_saved():
    jsonschema.validate(EVERY_KEY, redopt.schema())
    jsonschema.validate(to_mapping(redopt.load(EVERY_KEY)), redopt.schema())


@pytest.mark.parametrize(
    "keys", [{"mtbf": 0}, {"duty": 2}, {"mtbf": "soon"}, {"standby": "tepid"}, {"error_factor": 0.5}, {"x": 1}]
)
def test_the_schema_and_the_loader_refuse_the_same_value(keys):
    mapping = {"blocks": {"a": {"mtbf": 1} | keys}}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(mapping, redopt.schema())
    with pytest.raises(ModelError):
        redopt.load(mapping)


@pytest.mark.parametrize("name", ["model.toml", "model.json"])
def test_every_key_survives_saving(name, folder):
    model = redopt.load(EVERY_KEY)
    redopt.save(model, name)
    assert redopt.load(name) == model


def test_every_key_survives_pickling_and_replace():
    model = redopt.load(EVERY_KEY)
    assert pickle.loads(pickle.dumps(model)) == model == replace(model)


@pytest.mark.parametrize("kind", [Block, Part, redopt.Goal, Economics, redopt.Network, redopt.Markov, redopt.Weibull])
def test_help_and_signature_name_every_key(kind):
    assert list(inspect.signature(kind).parameters) == list(kind.KEYS)
    assert all(f"    {name}: " in kind.__doc__ for name in kind.KEYS)


def test_no_two_keys_share_a_header():
    headers = [header for key in BLOCK_KEYS.values() for header in (key.name, *key.headers, *key.guesses)]
    assert len(set(headers)) == len(headers)


def test_an_unknown_argument_is_a_type_error_with_a_suggestion():
    with pytest.raises(TypeError, match="did you mean 'mtbf'"):
        Block(mtbff=1)


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("beta", "did you mean 'common_cause'"),
        ("qty", "did you mean 'units'"),
        ("duty_cycle", "did you mean 'duty'"),
        ("MTBF", "did you mean 'mtbf'"),
        ("cap", "did you mean 'capacity'"),
        ("cost", "a resource goes in uses"),
        ("rate", "did you mean 'failure_rate'"),
        ("dutycycle", "did you mean 'duty'"),
        ("mtbf_hours", "did you mean 'mtbf'"),
        ("spares", "give units, how many there are"),
        ("shape", "a law goes in life"),
        ("cold", 'standby = "cold"'),
        ("stress_factor", "known: "),
        ("fins", "known: "),
    ],
)
def test_a_suggestion_makes_sense_or_is_not_made(name, hint):
    with pytest.raises(ModelError, match=hint):
        redopt.load({"blocks": {"a": {"mtbf": 1, name: 1}}})


@pytest.mark.parametrize(
    ("top", "hint"),
    [
        ({"time": 5}, "did you mean 'mission_time'"),
        ({"target": 0.9}, "write goal.target"),
        ({"max_units": 3}, "write defaults.max_units"),
        ({"structure": "a"}, "structure.diagram = 'a'"),
        ({"goal": {"maximize": "mttf"}}, "did you mean 'measure'"),
        ({"economics": {"interest": 0.05}}, "did you mean 'discount_rate'"),
        ({"defaults": {"life": {"law": "weibull", "beta": 2}}}, "did you mean 'shape'"),
    ],
)
def test_a_key_in_the_wrong_place_or_by_another_name_is_sent_to_the_right_one(top, hint):
    with pytest.raises(ModelError, match=hint):
        redopt.load({"blocks": {"a": {"mtbf": 1}}, **top})


def test_a_block_key_on_an_option_is_sent_to_the_block():
    with pytest.raises(ModelError, match="required belongs on the block"):
        redopt.load({"blocks": {"a": {"options": [{"mtbf": 1, "required": 2}]}}})
