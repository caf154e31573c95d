import json
import os
import subprocess
import sys
import zipfile

import jsonschema
import pytest

import redopt
from tests.support import ROOT, close, example


@pytest.mark.parametrize("name", redopt.examples())
def test_every_example_is_saved_and_read_back_whole(name, folder):
    model = example(name)
    for suffix in (".toml", ".json"):
        assert redopt.load(redopt.save(model, "m" + suffix)) == model
    jsonschema.validate(json.loads((folder / "m.json").read_text()), redopt.schema())
    assert redopt.load(redopt.init(example=name)) == model


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "docs/model.schema.json").read_text()) == redopt.schema()


def test_a_file_of_format_1_keeps_its_meaning():
    result = redopt.analyze(redopt.load(ROOT / "tests/formats/format_1.toml"))
    assert result.unreliability == close(1 - (1 - 0.1 * 0.2) * (1 - 0.19**2))
    assert result.resources == {"cost": 12, "units": 6}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_model_files_in_other_encodings(folder, encoding):
    (folder / "m.toml").write_bytes('[blocks."насос"]\r\nreliability = 0.9\r\n'.encode(encoding))
    assert list(redopt.load("m.toml").blocks) == ["насос"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.toml", "[blocks.a]\n\nreliability = 2", "m.toml: line 3, blocks.a.reliability"),
        ("m.toml", "a = = 1", "line 1, column 5: not valid TOML"),
        ("m.toml", "format = 2\nnew_key = 1", "upgrade redopt"),
        ("m.json", '{"name": "a", "name": "b"}', "given twice"),
        ("m.json", "[1]", "must be a table"),
        ("m.ods", "x", "save a spreadsheet as"),
    ],
)
def test_bad_files(folder, name, text, message):
    (folder / name).write_text(text)
    with pytest.raises(redopt.ModelError, match=message):
        redopt.load(name)


def test_a_failed_write_leaves_the_old_file_whole(folder, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (folder / "m.toml").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(redopt.ModelError, match="No space"):
        redopt.save(example("bridge"), "m.toml")
    assert [path.read_text() for path in folder.iterdir()] == ["old"]


def test_init_replaces_nothing(folder):
    assert redopt.load(redopt.init("t.xlsx")) == example("parts")
    (folder / "model.toml").write_text("mine")
    with pytest.raises(redopt.ModelError, match="already exists"):
        redopt.init()


def packed(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/a.xml", "w") as member,
    ):
        for _ in range(210):
            member.write(bytes(10**6))


def many_options(path):
    options = [{"mtbf": 100 + i} for i in range(40)]
    path.write_text(
        json.dumps(
            {"mission_time": 1, "blocks": {"a": {"options": options, "required": 2, "mixing": True, "max_units": 12}}}
        )
    )


ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
OVERSIZED = {
    "big.csv": (lambda path: path.write_bytes(b"a" * 50_000_001), "50 MB"),
    "packed.xlsx": (packed, "200 MB"),
    "entities.xml": (
        lambda path: path.write_text(f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><opsa-mef name="&e12;"/>'),
        "entit",
    ),
    "deep.xml": (lambda path: path.write_text("<a>" * 10**6), "100 levels"),
    "deep.json": (lambda path: path.write_text("[" * 10**6), "nested"),
    "blocks.json": (
        lambda path: path.write_text(json.dumps({"blocks": {i: {"mtbf": 1} for i in range(100_001)}})),
        "100,000",
    ),
}


def within_a_gigabyte(*words):
    code = "import resource, runpy; resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)); runpy.run_module('redopt', run_name='__main__')"
    single = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True, env=single)


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory through a Linux resource limit")
@pytest.mark.parametrize("name", OVERSIZED)
def test_past_a_limit_the_refusal_takes_little_memory(folder, name):
    make, message = OVERSIZED[name]
    make(folder / name)
    run = within_a_gigabyte("optimize", name)
    assert run.returncode == 2 and message in run.stderr and "Traceback" not in run.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory through a Linux resource limit")
def test_past_the_limit_on_designs_a_search_takes_little_memory_and_claims_no_proof(folder):
    many_options(folder / "designs.json")
    result = json.loads(within_a_gigabyte("optimize", "designs.json", "--json").stdout)
    assert result["status"] == "feasible" and any("500,000" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("m.toml", "name = \u201cplant\u201d", "left double quotation mark"),
        ("m.json", '{"name":\u00a0"plant"}', "no-break space"),
        ("m.json", '{"name": "plant", }', "comma"),
    ],
)
def test_a_character_that_is_hard_to_see_is_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(redopt.ModelError, match=cause):
        redopt.load(tmp_path / name)
