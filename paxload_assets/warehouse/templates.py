"""The Jinja in SQL models and their tests: `ref()` for a table and `var()` for a setting."""

from operator import attrgetter

from jinja2 import Environment, StrictUndefined

from paxload_assets.settings.project import Settings
from paxload_assets.warehouse.sql import literal

_JINJA = Environment(undefined=StrictUndefined)


def render(sql: str, settings: Settings) -> str:
    rendered = _JINJA.from_string(sql).render(
        ref=lambda table: table, var=lambda name: literal(attrgetter(name)(settings))
    )
    # The line break keeps a closing comment from swallowing what callers wrap around the query.
    return rendered.strip().removesuffix(";") + "\n"
