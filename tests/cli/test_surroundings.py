"""Closed pipes, full disks, and places that cannot be written."""

import os
import subprocess
import sys

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import redopt
from redopt.cli.main import main

PARTS = str(redopt.examples()["parts"])
FEASIBLE, INFEASIBLE = (["optimize", PARTS, "--limit", f"cost={budget}"] for budget in (60, 3))
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and pipes")


def run_into(output, words, **more):
    more.setdefault("stderr", subprocess.PIPE)
    return subprocess.run([sys.executable, "-m", "redopt", *words], stdout=output, text=True, **more)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@on_posix
@pytest.mark.parametrize(
    ("words", "status"),
    [(FEASIBLE, 0), (INFEASIBLE, 3), ([*INFEASIBLE, "--json"], 3), (["schema"], 0), (["--help"], 0)],
)
def test_a_closed_pipe_does_not_change_the_exit_status(words, status, closed_pipe):
    done = run_into(closed_pipe, words)
    assert (done.returncode, done.stderr) == (status, "")


@on_posix
def test_bad_input_is_told_by_the_status_when_both_streams_are_closed(closed_pipe):
    assert run_into(closed_pipe, ["analyze", "missing.toml"], stderr=closed_pipe).returncode == 2


@on_posix
def test_an_output_that_fails_is_told_through_a_closed_pipe(closed_pipe, folder):
    import resource

    def allow_only_small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    done = run_into(closed_pipe, [*FEASIBLE, "-o", "out.json"], preexec_fn=allow_only_small_files)
    assert done.returncode == 2 and "out.json: cannot be written" in done.stderr and not list(folder.iterdir())


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("words", [FEASIBLE, [*FEASIBLE, "--json"], ["schema"], ["init", "--list"], ["--version"]])
def test_a_full_disk_on_standard_output(words):
    with open("/dev/full", "w") as full:
        done = run_into(full, words)
    assert (done.returncode, done.stderr) == (
        2,
        "redopt: standard output: cannot be written: No space left on device\n",
    )


@on_posix
def test_with_no_standard_output_at_all_the_file_is_still_written(folder):
    done = run_into(None, [*FEASIBLE, "-o", "out.json"], preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (0, "") and (folder / "out.json").exists()


def unwritable_places(folder, suffix):
    (folder / f"loop{suffix}").symlink_to(f"loop{suffix}")
    (folder / f"kept{suffix}").write_text("mine")
    (folder / f"kept{suffix}").chmod(0o444)
    (folder / f"folder{suffix}").mkdir()
    places = {
        f"loop{suffix}": "symbolic links",
        f"loop{suffix}/out{suffix}": "symbolic links",
        f"kept{suffix}": "is read-only",
        f"kept{suffix}/out{suffix}": "Not a directory",
        f"folder{suffix}": "not an ordinary file",
        f"missing/out{suffix}": "does not exist",
        "x" * 300 + suffix: "too long",
        f"a\0b{suffix}": "null",
    }
    if os.path.isdir("/proc/self"):  # shut even to root
        places[f"/proc/self/out{suffix}"] = "cannot be written"
    return places


@on_posix
@pytest.mark.parametrize(
    ("command", "flag", "suffix"),
    [("optimize", "-o", ".csv"), ("optimize", "--save", ".toml"), ("report", "-o", ".html"), ("export", "-o", ".lp")],
)
def test_a_place_that_cannot_be_written_is_found_before_the_search(command, flag, suffix, folder, capsys, monkeypatch):
    monkeypatch.setattr(redopt, command, lambda *args, **kwargs: pytest.fail("the search began"))
    for place, message in unwritable_places(folder, suffix).items():
        assert main([command, PARTS, "--limit", "cost=60", flag, place]) == 2
        assert message in capsys.readouterr().err
    assert (folder / f"kept{suffix}").read_text() == "mine"


@on_posix
def test_writing_through_a_link_keeps_the_link(folder):
    (folder / "link.json").symlink_to("real.json")
    assert main([*FEASIBLE, "-o", "link.json"]) == 0
    assert (folder / "link.json").is_symlink() and "optimal" in (folder / "real.json").read_text()


@pytest.mark.parametrize("name", ["a\uffffb", "a\ufffe", "_x0041_", "=1+1"])
def test_any_name_makes_a_workbook_that_opens_and_holds_it(name, folder):
    redopt.write(redopt.analyze(redopt.load({"blocks": {name: {"reliability": 0.9}}})), "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx")["result"]["A2"].data_type == "s"
    assert CalamineWorkbook.from_path("out.xlsx").get_sheet_by_name("result").to_python()[1][0] == name
