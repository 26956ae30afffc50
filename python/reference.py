"""Writes docs/python-reference.md from the installed package's signatures and docstrings."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import fullforce

PAGE = Path(__file__).parents[1] / "docs" / "python-reference.md"
COMMAND = "make package && .venv/bin/python -m python.reference"
INTRODUCTION = f"""\
# Python reference

Look up any class, function, method or keyword of the package here, or with
`help(fullforce.Network)`. [Python](python.md) shows how to use them, and
[the glossary](glossary.md) explains the terms.

<!-- Generated from the docstrings. To write it again: {COMMAND} -->"""

#: The other estimators list only what they do not share with this one.
MAIN = fullforce.Network
#: The headings of numpydoc whose text is a list of names, and what one such name is.
LISTS = {"Parameters": "parameter", "Attributes": "attribute"}


class Entry(NamedTuple):
    name: str
    kind: str
    meaning: str


def markdown(text: str) -> str:
    """Turns the little reStructuredText that the docstrings use into Markdown."""
    blocks = []
    is_code = False
    for block in text.strip("\n").split("\n\n"):
        if block.startswith(">>>"):
            blocks.append(f"```pycon\n{block}\n```")
        elif is_code:
            blocks.append(f"```text\n{inspect.cleandoc(chr(10) + block)}\n```")
        else:
            blocks.append(prose(re.sub("::$", ":", block)))
        is_code = block.endswith("::")
    return "\n\n".join(blocks)


def prose(text: str) -> str:
    """One line, in which nothing but code is markup."""
    parts = " ".join(text.replace("``", "`").split()).split("`")
    parts[::2] = [re.sub(r"([*<])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def sections(documented: Any) -> dict[str, str]:
    """A docstring's text under each heading. The opening's heading is empty."""
    text = inspect.getdoc(documented)
    if not text:
        raise ValueError(f"{documented!r} has no docstring")
    parts = ["", *re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(text: str) -> list[Entry]:
    found = []
    for head, body in re.findall(r"^(\S.*)\n?((?: +.*\n?)*)", text, re.MULTILINE):
        name, _, kind = head.partition(" : ")
        found.append(Entry(name, prose(kind), prose(body)))
    return found


def table(what: str, rows: list[Entry]) -> str:
    cells = [(what, "type", "meaning"), ("---",) * 3]
    cells += [(f"`{row.name}`", row.kind, row.meaning) for row in rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in cells
    )


def described(documented: Any) -> Iterator[str]:
    for heading, text in sections(documented).items():
        if heading in LISTS:
            rows = entries(text)
            if heading == "Parameters" and shares_with_main(documented):
                of_main = entries(sections(MAIN)[heading])
                shared = ", ".join(f"`{row.name}`" for row in rows if row in of_main)
                yield f"These keywords are as for [`Network`](#network): {shared}."
                rows = [row for row in rows if row not in of_main]
            yield table(LISTS[heading], rows)
        elif heading in ("Returns", "Raises"):
            for row in entries(text):
                yield f"**{heading}** `{row.name}`. {row.meaning}".rstrip()
        else:
            yield markdown(text)


def shares_with_main(kind: Any) -> bool:
    return inspect.isclass(kind) and kind is not MAIN and hasattr(kind, "get_params")


def call(name: str, function: Any) -> str:
    """How it is called. The types are left to the tables, which give them in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(inspect.unwrap(function)).parameters.values()
        if parameter.name != "self"
    ]
    # A function that hands on all of a class's keywords would repeat that class's table.
    handed_on = {field.name for field in dataclasses.fields(MAIN)}
    if handed_on <= {parameter.name for parameter in parameters}:
        parameters = [parameter for parameter in parameters if parameter.name not in handed_on]
        parameters.append(inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD))
    return f"```python\n{name}{inspect.Signature(parameters)}\n```"


def members(kind: type) -> dict[str, Any]:
    """The public methods and properties that the package defines, a class's own first."""
    found = {}
    for base in kind.__mro__:
        if base.__module__.startswith("fullforce"):
            for name in vars(base):
                member = getattr(kind, name, None)
                is_routine = inspect.isfunction(member) or isinstance(member, property)
                if is_routine and not name.startswith("_"):
                    found[name] = member
    return found


def of_class(kind: type) -> Iterator[str]:
    yield from described(kind)
    own = members(kind)
    if shares_with_main(kind):
        shared = [name for name, member in own.items() if members(MAIN).get(name) is member]
        links = ", ".join(f"[`{name}`](#network{name.lower()})" for name in shared)
        yield f"These methods and properties are as for `Network`: {links}."
        own = {name: member for name, member in own.items() if name not in shared}
    for name, member in own.items():
        yield f"### {kind.__name__}.{name}"
        if not isinstance(member, property):
            yield call(name, member)
        yield from described(member)


def page() -> str:
    public = {name: getattr(fullforce, name) for name in fullforce.__all__}

    def place(name: str) -> tuple[bool, ...]:
        """The estimators come first, then the functions, and then what they give back."""
        item = public[name]
        return item is not MAIN, not shares_with_main(item), inspect.isclass(item)

    names = sorted(public, key=place)
    contents = ["| name | what it is |", "|---|---|"]
    for name in names:
        summary = prose(sections(public[name])[""].split("\n\n")[0])
        contents.append(f"| [`{name}`](#{name.lower()}) | {summary} |")
    blocks = [INTRODUCTION, "\n".join(contents)]
    for name in names:
        blocks.append(f"## {name}")
        if inspect.isclass(public[name]):
            blocks += of_class(public[name])
        else:
            blocks += [call(f"fullforce.{name}", public[name]), *described(public[name])]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
