"""The Jinja in SQL models and their tests: `ref()` for a table, `var()` for a setting, and `vocabulary`."""

from operator import attrgetter

from jinja2 import Environment, StrictUndefined

from paxload_assets import vocabulary
from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.sql import literal

_JINJA = Environment(undefined=StrictUndefined)
_JINJA.globals["vocabulary"] = vocabulary


def with_vocabulary(yaml: str) -> str:
    """A table's YAML with the vocabulary written out. `ref()` and `var()` stay, for when its tests run."""
    later = {
        "ref": lambda table: "{{ ref('" + table + "') }}",
        "var": lambda name: "{{ var('" + name + "') }}",
    }
    return _JINJA.from_string(yaml).render(later) if "vocabulary." in yaml else yaml


def render(sql: str, settings: Settings) -> str:
    rendered = _JINJA.from_string(sql).render(
        ref=lambda table: table, var=lambda name: literal(attrgetter(name)(settings))
    )
    # The line break keeps a closing comment from swallowing what callers wrap around the query.
    return rendered.strip().removesuffix(";") + "\n"
