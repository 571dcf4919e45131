"""The manual against the product."""

import os
import re

import pytest

from kit.reference import ROOT
from variokrige import core
from variokrige.algorithms.reports.help_page import parameter_rows
from variokrige.core.runtime import limits

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")])


def reference(provider):
    """One table for each algorithm. A parameter that several define alike is explained once, at the end."""
    algorithms = sorted(
        provider.algorithms(),
        key=lambda each: (
            ["explore", "variography", "interpolate", "assess", "present"].index(each.groupId()),
            each.name(),
        ),
    )
    sections = {each.name(): parameter_rows(each) for each in algorithms}
    everything = [tuple(row) for own in sections.values() for rows in own.values() for row in rows]
    shared = {}
    for row in sorted(set(everything), key=lambda row: (-everything.count(row), row)):
        if everything.count(row) > 2:
            shared.setdefault(row[1], row)

    def table(rows):
        lines = [
            f"| `{name}` | {label} | {default} | {meaning} |".replace("<", "&lt;")
            for label, name, default, meaning in rows
        ]
        return ["| Name | Label | Default | Meaning |", "|---|---|---|---|", *lines, ""]

    lines = [
        "# Algorithm reference",
        "",
        "Made from the algorithms by `scripts/update-reference`. Each id starts with `variokrige:`.",
        "",
    ]
    lines += [f"- [`{each.name()}`](#{each.name()}): {each.summary()[0]}" for each in algorithms] + [""]
    for each in algorithms:
        rows = [tuple(row) for rows in sections[each.name()].values() for row in rows]
        lines += [
            f"## {each.name()}",
            "",
            f"**{each.displayName()}**, in {each.group()}. {' '.join(each.summary())}",
            "",
        ]
        lines += table(row for row in rows if shared.get(row[1]) != row)
        names = [f"`{row[1]}`" for row in rows if shared.get(row[1]) == row]
        lines += (
            [f"It also has these [shared parameters](#shared-parameters): {', '.join(names)}.", ""] if names else []
        )
    return "\n".join([*lines, "## Shared parameters", "", *table(shared[name] for name in sorted(shared))])


def test_the_algorithm_reference_is_current(plugin):
    path, text = ROOT / "docs" / "algorithms.md", reference(plugin.provider)
    if os.environ.get("VARIOKRIGE_UPDATE_REFERENCE"):
        path.write_text(text, encoding="utf-8")
    assert path.read_text(encoding="utf-8") == text, "run scripts/update-reference"


# The code of core.md is for a Python without QGIS, and test_core_page.py runs it in one.
SCRIPTED = [each for each in PAGES if "```python" in each.read_text(encoding="utf-8") and each.name != "core.md"]


@pytest.mark.parametrize("page", SCRIPTED, ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    (tmp_path / "variokrige").symlink_to(ROOT)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    assert "result" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text(encoding="utf-8")] == []


def test_every_public_name_and_limit_is_in_the_manual():
    api, stated = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("core.md", "limits.md"))
    assert [name for name in core.__all__ if f"`{name}" not in api] == []
    assert [name for name, value in vars(limits).items() if name.isupper() and f"{value:,}" not in stated] == []
