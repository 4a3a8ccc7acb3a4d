"""The files that the server makes for the page: the joined modules and styles, and Plotly."""

import re
import shutil
import subprocess

import pytest
from dash import Dash, html

from callbacks.joining import joined_modules
from callbacks.modules import load_modules
from callbacks.plotly_bundle import plotly_script, rearranged
from tests.serving import ROOT, program

ASSETS = ROOT / "assets"


def test_joined_modules_do_what_they_do_apart(tmp_path):
    sources = {
        "main.mjs": 'import "./a/first.mjs";\nimport * as all from "./shared.mjs";\n'
        'import {\n  ONE as one,\n  twice,\n} from "./shared.mjs";\n'
        "const own = 3;\nconsole.log(twice(own), one, Object.keys(all).sort());\n",
        "a/first.mjs": 'import { TWO } from "../shared.mjs";\nconsole.log("first", TWO);\n',
        "shared.mjs": 'const own = 2;\nconsole.log("once");\nexport const [ONE, TWO] = [1, own];\n'
        "export function twice(x) {\n  return own * x;\n}\n",
    }
    (tmp_path / "a").mkdir()
    for name, source in sources.items():
        (tmp_path / name).write_text(source)
    (tmp_path / "joined.mjs").write_text(joined_modules(tmp_path / "main.mjs"))
    apart, joined = (
        subprocess.check_output([program("node"), tmp_path / name], text=True)
        for name in ("main.mjs", "joined.mjs")
    )
    assert joined == apart
    assert apart.startswith("once\nfirst 2\n")


@pytest.mark.parametrize("line", ["export let n = 0;", "export default 1;", 'import x from "y";'])
def test_a_form_that_cannot_be_joined_is_refused_by_its_line(tmp_path, line):
    (tmp_path / "main.mjs").write_text(line)
    with pytest.raises(ValueError, match=re.escape(line)):
        joined_modules(tmp_path / "main.mjs")


def test_every_module_is_part_of_the_page():
    script = joined_modules(ASSETS / "modules/main.mjs")
    joined = set(re.findall(r'^modules\["(.*?)"\] =', script, re.MULTILINE))
    folder = ASSETS / "modules"
    assert joined == {path.relative_to(folder).as_posix() for path in folder.rglob("*.mjs")}


def test_an_upgrade_gives_a_new_address_to_the_changed_file_alone(tmp_path):
    def addresses():
        app = Dash(__name__, assets_folder=str(tmp_path), assets_path_ignore=["^modules$"])
        app.layout = html.Div()
        load_modules(app)
        return set(re.findall(r'"/[^"]*\?v=\w+"', app.server.test_client().get("/").text))

    shutil.copytree(ASSETS, tmp_path, dirs_exist_ok=True)
    before = addresses()
    (tmp_path / "modules/explore/store.mjs").write_text("// changed\n")
    (changed,) = addresses() - before
    assert "/modules.js?v=" in changed


def test_the_installed_plotly_is_rearranged_and_another_form_is_left_alone():
    script = plotly_script()
    assert "window.lazyPlotlyModules=" in script
    assert "Licensed under the MIT license" in script[:200]
    assert rearranged("window.Plotly = {};") == "window.Plotly = {};"
