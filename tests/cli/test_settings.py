import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import pcroof
from pcroof.core.declaration import declarations
from pcroof.scene.keywords import Keywords


@pytest.fixture
def asked(cli, monkeypatch):
    """The inputs, outputs, options and workers that `model` makes of its arguments."""
    calls = []
    monkeypatch.setattr("pcroof.cli.buildings_job.run_buildings_job", lambda *call, **_: calls.append(call))

    def run(*arguments):
        cli("model", *arguments)
        files, outputs, _, options, jobs, *_ = calls.pop()
        return files, outputs, options, jobs

    return run


def test_a_file_stands_for_the_flags(asked):
    Path("job.toml").write_text(
        'inputs = ["a.laz"]\noutput = "a.gpkg"\nlod = [1.2, "2.2"]\nbox = [-1, 2, 3.5, 4]\nno-smoothing = true\n'
        'building_class = [6, 67]\nground-class = 8\ncrs = 25832\nspacing = 1\njobs = 3\nfootprints = "b.gpkg"\n'
        "where = \"name = 'a, b'\"\nroof-only = false\n[bz]\nalpha = 0.5\nmu = 2\n",
        "utf-8-sig",
    )
    flags = (
        "a.laz -o a.gpkg --lod 2.2 --lod 1.2 --box -1 2 3.5 4 --no-smoothing --building-class 6,67 --ground-class 8 "
        "--crs 25832 --spacing 1 -j 3 --footprints b.gpkg --bz alpha=0.5 --bz mu=2"
    )
    _, _, options, jobs = from_file = asked("--config", "job.toml")
    assert from_file == asked(*flags.split(), "--where", "name = 'a, b'")
    assert (options.lods, options.box, options.ground_classes, jobs) == (
        ("1.2", "2.2"),
        (-1, 2, 3.5, 4),
        (8,),
        3,
    )
    assert (options.settings.smoothing, options.settings.bz) == (False, {"alpha": 0.5, "mu": 2})


def test_the_command_line_wins_and_paths_count_from_the_file(asked):
    Path("jobs").mkdir()
    Path("jobs/job.toml").write_text('lod = ["1.2"]\nnoise = 0.1\nfootprints = "b.gpkg"\noutput = ["a.csv"]')
    _, outputs, options, _ = asked("a.laz", "--lod", "0", "--config", "jobs/job.toml", "-o", "b.csv")
    assert (options.lods, options.noise, options.footprints) == (("0",), 0.1, Path("jobs/b.gpkg"))
    assert outputs == [Path("b.csv")]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (b'footprnts = "a"', "the nearest is 'footprints'"),
        (b'roof-only = "no"', "roof-only takes true or false"),
        (b"spacing = true", "spacing takes a number"),
        (b"footprints = 3", "footprints takes a path"),
        (b"lod = []", "lod is empty"),
        (b"id-field = 'a'\nid_field = 'b'", "set twice"),
        (b"lod = ", "not valid TOML"),
        ("lod = '0'".encode("utf-16"), "must be UTF-8"),
    ],
)
def test_a_wrong_file_is_named_with_its_fault(cli, text, said):
    Path("job.toml").write_bytes(text)
    output = cli("model", "a.laz", "--config", "job.toml", status=2).output
    assert "job.toml: " in output and said in output


@pytest.mark.parametrize("flags", ["--box 1,2,3", "--box 3,2,1,4", "--box 0,0,nan,1", "--layer a", "--bz mu"])
def test_a_value_that_means_nothing_is_a_wrong_call(cli, flags):
    assert flags.split()[0].strip("-") in cli("model", "a.laz", *flags.split(), status=2).output


def test_each_setting_is_a_flag_and_a_keyword(cli):
    text, keywords = cli("model", "--help").output, inspect.signature(pcroof.reconstruct).parameters
    for name, declared in declarations(Keywords).items():
        assert (declared.flag or f"--{name.replace('_', '-')}") in text
        assert keywords[name].kind is inspect.Parameter.KEYWORD_ONLY
        assert f"\n{name}: " in pcroof.reconstruct.__doc__
    assert [keywords[name].default for name in ("lod", "smoothing", "workers")] == ["2.2", True, 1]
    with pytest.raises(TypeError, match="per_point"):
        pcroof.reconstruct("a.laz", per_point=True)


def test_help_loads_no_numerical_library():
    code = "import sys, pcroof.cli.app; print(*{'numpy', 'pyproj', 'shapely'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_job_file_keeps_a_closing_slash_and_a_stray_tilde(cli, hip_file):
    Path("job.toml").write_text('inputs = "house.las"\noutput = "tiles.new/"\n')
    cli("classify", "--config", "job.toml")
    assert Path("tiles.new/house.classified.laz").exists()
    Path("job.toml").write_text('inputs = "~no-such-user/house.las"\n')
    assert "no-such-user" in cli("model", "--config", "job.toml", status=1).stderr
