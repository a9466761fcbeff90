"""The Jinja in SQL models and their tests: `ref()` for a table, `var()` for a setting, and `vocabulary`."""

from functools import cache
from operator import attrgetter
from typing import NamedTuple

from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from paxload_assets import vocabulary
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.sql import literal, only_statement

USER_SCHEMA = "models"

# A project's own models are templates too, and a project folder may come from anybody.
_JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
_JINJA.globals["vocabulary"] = vocabulary
_compiled = cache(_JINJA.from_string)


def with_vocabulary(yaml: str) -> str:
    """A table's YAML with the vocabulary written out. `ref()` and `var()` stay, for when its tests run."""
    later = {
        "ref": lambda table: "{{ ref('" + table + "') }}",
        "var": lambda name: "{{ var('" + name + "') }}",
    }
    return _JINJA.from_string(yaml).render(later) if "vocabulary." in yaml else yaml


class Outline(NamedTuple):
    """What SQL reads, under any settings."""

    tables: tuple[str, ...]
    settings: tuple[str, ...]
    text: str
    """The SQL with each setting's name in place of its value."""


class _SettingName(StrictUndefined):
    """It can be written out but not tested, so no setting can change which tables a template reads."""

    def __str__(self) -> str:  # type: ignore[override]
        return f"${self._undefined_name}"


@cache
def outline(sql: str) -> Outline:
    tables, settings = set(), set()

    def ref(table: str) -> str:
        tables.add(_qualified(table))
        return _qualified(table)

    def var(name: str) -> _SettingName:
        settings.add(str(name))
        return _SettingName(f"var('{name}') can only be written into the SQL; test it there", name=name)

    text = _compiled(sql).render(ref=ref, var=var)
    return Outline(tuple(sorted(tables)), tuple(sorted(settings)), text)


def render(sql: str, settings: Settings) -> str:
    rendered = _compiled(sql).render(ref=_qualified, var=lambda name: literal(attrgetter(name)(settings)))
    # The line break keeps a closing comment from swallowing what callers wrap around the query.
    return only_statement(rendered) + "\n"


def _qualified(table: object) -> str:
    """A bare name is one of the project's own models."""
    name = str(table).lower()
    return name if "." in name else f"{USER_SCHEMA}.{name}"
