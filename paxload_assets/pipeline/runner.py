"""Running any step, by its kind. Dagster's assets, `paxload check` and the tests all come through here."""

from collections.abc import Sequence
from typing import Any

from paxload_assets.errors import PaxloadError
from paxload_assets.pipeline import staleness
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Outcome, refresh, refresh_whole
from paxload_assets.pipeline.steps import PARTITIONS, PLAN, Kind, Step
from paxload_assets.pipeline.study.fold_inputs import make_folds

_SKIPPED = "The study was skipped with --skip-study. Run `paxload build` without it to measure accuracy."


def run_step(build: Build, table: str, partitions: Sequence[str] = tuple(PARTITIONS)) -> Outcome:
    """Bring a table up to date from its stored inputs. Of a partitioned one, only these partitions."""
    step = build.steps[table]

    def call(*stale: object) -> Any:
        return step.load()(build, *step.arguments, *stale)

    if step.kind in (Kind.FOLDS, Kind.RESULT) and (reason := _why_no_study(build, step, partitions)):
        return refresh(build, step.table, {}, lambda _: [], note=reason)
    match step.kind:
        case Kind.WHOLE | Kind.RESULT:
            return refresh_whole(build, step.table, call)
        case Kind.DAYS:
            return refresh(build, step.table, staleness.day_recipes(build, step.table), call)
        case Kind.MONTHS:
            days = staleness.month_days(build, step.table)
            recipes = staleness.month_recipes(build, step.table, days)
            return refresh(build, step.table, recipes, lambda stale: call({m: days[m] for m in stale}))
        case Kind.FOLDS:
            recipes = staleness.fold_recipes(build, step.table, partitions)
            return refresh(
                build,
                step.table,
                recipes,
                lambda stale: make_folds(build, step, stale),
                keep_other_parts=True,
            )
        case Kind.OWN:
            return call()


def _why_no_study(build: Build, step: Step, partitions: Sequence[str]) -> str | None:
    """A reason to leave a table of the study empty. Mixed or missing partitions are an error, unless it is skipped."""
    staleness.require_current_plan(build)
    plan = build.store.manifest(PLAN)
    if not plan.rows:
        return plan.note
    if step.kind is Kind.FOLDS:
        if problem := staleness.stale_folds(build, step.inputs, partitions):
            raise PaxloadError(f"{step.table} cannot be made yet. {problem}")
        return None
    problem = staleness.stale_folds(build, build.steps, list(PARTITIONS))
    if problem and not build.skip_study:
        raise PaxloadError(
            f"The study needs all {len(PARTITIONS)} partitions, from the same inputs. {problem}"
        )
    return _SKIPPED if problem else None
