"""A user's own Dash project, whose modules have the same names as the dashboard's."""


def add_namesakes(folder):
    for name in ("app", "layouts", "callbacks"):
        (folder / f"{name}.py").write_text(f"raise SystemExit('imported the wrong {name}.py')")
