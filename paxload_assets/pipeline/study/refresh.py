"""Keeping the study's tables current, and keeping partitions of different inputs apart.

The modules that do the work are imported only when there is work: they take a second to load.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from paxload_assets.errors import PaxloadError
from paxload_assets.fingerprint import code_version, digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Chunk, Outcome, Rows, refresh, refresh_whole
from paxload_assets.pipeline.study.plan import require_current_plan
from paxload_assets.pipeline.study.tables import PARTITIONS, PLAN, RESULTS, STAGES, SUMMARY, Needs

_SKIPPED = "The study was skipped with --skip-study. Run `paxload build` without it to measure accuracy."


def refresh_stage(build: Build, table: str, partitions: Sequence[str]) -> Outcome:
    """Bring some partitions of a table up to date, and leave its others as they are."""
    require_current_plan(build)
    inputs, plan = STAGES[table].inputs, build.store.manifest(PLAN)
    if not plan.rows:
        return refresh(build, table, inputs, {}, lambda _: [], note=plan.note)
    if problem := _out_of_date(build, _upstream(table), partitions):
        raise PaxloadError(f"{table} cannot be made yet. {problem}")

    def make(stale: list[str]) -> Iterable[Chunk]:
        from paxload_assets.pipeline.study.folds import make_partitions

        return make_partitions(build, table, stale)

    return refresh(build, table, inputs, _recipes(build, table, partitions), make, keep_other_parts=True)


def refresh_result(build: Build, table: str) -> Outcome:
    needs = RESULTS[table]
    if reason := _why_no_study(build):
        return refresh(build, table, needs.inputs, {}, lambda _: [], note=reason)

    def make() -> Rows:
        from paxload_assets.pipeline.study.results import COLLECTORS

        return COLLECTORS[table](build)

    outcome = refresh_whole(build, table, needs.inputs, make, _settings(build, needs))
    return replace(outcome, figures=_headline(build)) if table == SUMMARY else outcome


def _why_no_study(build: Build) -> str | None:
    """A reason to publish no study. Mixed or missing partitions are an error, unless it is skipped."""
    require_current_plan(build)
    plan = build.store.manifest(PLAN)
    if not plan.rows:
        return plan.note
    problem = _out_of_date(build, list(STAGES), list(PARTITIONS))
    if problem and not build.skip_study:
        raise PaxloadError(
            f"The study needs all {len(PARTITIONS)} partitions, from the same inputs. {problem}"
        )
    return _SKIPPED if problem else None


def _out_of_date(build: Build, tables: Sequence[str], partitions: Sequence[str]) -> str | None:
    """What is wrong with the first of these tables that has a missing or outdated partition."""
    for table in tables:
        stored = build.store.manifest(table).parts
        missing = [name for name in partitions if name not in stored]
        outdated = [
            name
            for name, recipe in _recipes(build, table, partitions).items()
            if name in stored and stored[name].recipe != digest(code_version(), recipe)
        ]
        if missing or outdated:
            faults = {"missing": missing, "made from other inputs, settings or code": outdated}
            listed = "; ".join(f"{fault}: {', '.join(names)}" for fault, names in faults.items() if names)
            return f"Partitions (fold|seed) of {table} {listed}. Materialize them, or run `paxload build`."
    return None


def _upstream(table: str) -> list[str]:
    """The stages that a stage is made from, directly or not, earliest first."""
    parents = [name for name in STAGES[table].inputs if name in STAGES]
    return [name for parent in parents for name in (*_upstream(parent), parent)]


def _recipes(build: Build, table: str, partitions: Sequence[str]) -> dict[str, str]:
    needs, manifest = STAGES[table], build.store.manifest
    shared = digest(
        [manifest(name).version for name in needs.inputs if name not in STAGES], _settings(build, needs)
    )
    contents = [manifest(name).contents for name in needs.inputs if name in STAGES]
    return {name: digest(shared, name, [parts.get(name) for parts in contents]) for name in partitions}


def _settings(build: Build, needs: Needs) -> list[object]:
    return [attrgetter(name)(build.settings) for name in needs.settings]


def _headline(build: Build) -> dict[str, float]:
    rows = build.store.db.execute(
        f"select method, mean from ({build.store.select(SUMMARY)}) "
        "where subset = 'all' and context = 'base' and metric = 'rmse' order by mean, method"
    ).fetchall()
    return {f"rmse_{method}": round(mean, 2) for method, mean in rows}
