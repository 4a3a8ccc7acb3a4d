import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from solver import Scenario, ScenarioError
from solver.scenario.files.scenarios import load, read_scenario
from solver.scenario.files.text import MAX_FILE_BYTES

DATA = {"model": {"source": "quadratic"}, "control": {"law": "Q", "rate": 0.1}}
TOML = '# Größe\n[model]\nsource = "quadratic"\n\n[control]\nlaw = "Q"\nrate = 0.1\n'
JSON = json.dumps(DATA, indent=1)


def refusal(text):
    with pytest.raises(ScenarioError) as caught:
        read_scenario(text.encode(), "scenario")
    return str(caught.value)


@pytest.mark.parametrize("text", [TOML, JSON], ids=["toml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("change", [str, str.upper, lambda text: text.replace("\n", "\r\n")])
def test_any_encoding_case_and_line_end_whatever_the_name(text, encoding, change):
    assert read_scenario(change(text).encode(encoding), "notes.txt") == Scenario.from_dict(DATA)


def test_a_saved_scenario_and_an_exported_run_open_again():
    table = {"x": [0, 1 / 3, 1], "plus": [0, 0.1 + 0.2, 0], "minus": [1, 2, 3]}
    scenario = Scenario.from_dict(DATA | {"initial": {"table": table}})
    assert read_scenario(scenario.to_toml().encode(), "saved.toml") == scenario
    exported = json.dumps(solver.simulate(scenario).to_dict())
    assert read_scenario(exported.encode(), "run.json") == scenario


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOML.replace("0.1", "0,1"), ["line 7", "decimals with a point"]),
        (TOML.replace("0.1", ".1"), ["line 7", "both sides"]),
        (TOML.replace('"Q"', "Q"), ["line 6", "in quotation marks"]),
        (TOML.replace('"Q"', "“Q”"), ["line 6", "straight quotation marks"]),
        (TOML + "rate = 2\n", ["line 8", "twice"]),
        (TOML + "[model]\n", ["line 8", "twice"]),
        (TOML + "Rate = 2\n", ["control.Rate", "twice"]),
        (TOML + "gain = [1,", ["line 8", "not valid TOML"]),
        (JSON.replace('"law"', '"rate": 2,\n"law"'), ["line 8", "'rate' is given twice"]),
        (JSON.replace('"Q",', '"Q"'), ["line 7", "not valid JSON"]),
        (JSON.replace("0.1", "NaN"), ["control.rate"]),
        ("// saved\n" + JSON, ["line 1", "not valid JSON", "no comments"]),
        (f"```toml\n{TOML}```", ["line 1", "remove the lines"]),
        (f"[{JSON}]", ["one object"]),
        ("a = " + "[" * 100_000, ["nested too deeply"]),
        ('{"a":' * 100_000, ["nested too deeply"]),
        ("a" + ".a" * 100_000 + " = 1", ["line 1", "nested too deeply"]),
        ("version = " + "9" * 5000, ["too many digits"]),
        ("\n", ["empty"]),
        (" " * MAX_FILE_BYTES + TOML, ["limit of 2 MB"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_fault_is_named_with_its_line(text, words):
    message = refusal(text)
    assert [word for word in words if word not in message] == []


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "p.csv").write_text("X;Plus;Minus\n2;0,5;0\n0;1;3\n", encoding="utf-16")
    return tmp_path


def loaded(folder, text):
    (folder / "s.toml").write_text(text, encoding="utf-8")
    return load(folder / "s.toml")


@pytest.mark.parametrize("path", ["data/p.csv", r"data\p.csv"])
def test_the_table_is_found_beside_the_scenario_and_travels_inside_it(folder, path):
    scenario = loaded(folder, f"model.length = 2\n[Initial]\nFile = '{path}'")
    table = {"x": [0, 2], "plus": [1, 0.5], "minus": [3, 0]}
    assert scenario == Scenario.from_dict({"model": {"length": 2}, "initial": {"table": table}})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("initial.file = 'data/p.csv'\nmodel.length = 3", "row 2: x ends at 2"),
        ("initial.file = 'data/q.csv'", "there is no file"),
        ("initial.file = 'data'", "is a folder"),
        ("initial.file = 'data/p.csv/more'", "file|cannot be read"),
        ('initial.file = "a\\u0000b"', "not a possible file name"),
        ("initial.file = 3", "must be the name of a file"),
        ("initial.file = 'data/p.csv'\ninitial.plus = 'x'", "not both"),
    ],
)
def test_a_bad_table_file(folder, text, words):
    with pytest.raises(ScenarioError, match=words) as caught:
        loaded(folder, text)
    assert caught.value.field == "initial.file"


def test_an_upload_opens_no_path(folder):
    text = f"model.length = 2\ninitial.file = '{folder / 'data' / 'p.csv'}'"
    assert loaded(folder, text).initial.table is not None
    assert "cannot name another file" in refusal(text)


def test_a_missing_scenario(tmp_path):
    with pytest.raises(ScenarioError, match=r"there is no file .*absent\.toml"):
        load(tmp_path / "absent.toml")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes on this system")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ScenarioError, match="not a file"):
        load(tmp_path / "pipe")


WORDS = "model control initial file table x rate status scenario nan 1e999 1979-05-27 true \\ud800"
PIECES = st.sampled_from([*WORDS.split(), *"[]{}=:,.\"'\\#\n 1"])


@settings(max_examples=400)
@given(
    st.sampled_from([TOML, JSON, ""]),
    st.binary(max_size=20) | st.lists(PIECES, max_size=12).map(lambda p: "".join(p).encode()),
    st.integers(0, 90),
    st.integers(0, 12),
)
def test_fuzzed_files_give_a_scenario_or_our_error(text, noise, place, cut):
    data = text.encode()
    try:
        scenario = read_scenario(data[:place] + noise + data[place + cut :], "fuzz")
    except ScenarioError as error:
        message = str(error)
        assert len(message.encode()) < 600
    else:
        assert read_scenario(scenario.to_toml().encode(), "again") == scenario
