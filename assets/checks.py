"""What our assets report: checks, each a list of problems that passes when it is empty, and data versions."""

from collections.abc import Sequence

import dagster as dg

from pipeline.common.digest import text_digest

_PROBLEMS_SHOWN = 50


def listed(problems: Sequence[str]) -> str:
    more = [f"and {len(problems) - _PROBLEMS_SHOWN} more"] if len(problems) > _PROBLEMS_SHOWN else []
    return "\n".join([*problems[:_PROBLEMS_SHOWN], *more])


def verdict(spec: dg.AssetCheckSpec, problems: Sequence[str], warning: bool = False) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=spec.asset_key,
        check_name=spec.name,
        passed=not problems,
        severity=dg.AssetCheckSeverity.WARN if warning else dg.AssetCheckSeverity.ERROR,
        description=listed(problems) or None,
        metadata={"problems": len(problems)},
    )


def version(keys: Sequence[object]) -> dg.DataVersion:
    """Dagster takes one version for all the days of a run."""
    return dg.DataVersion(text_digest(*keys))
