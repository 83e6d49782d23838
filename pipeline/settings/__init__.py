"""Settings: the defaults, then `hullcast.toml` in the home folder, then HULLCAST_SECTION__KEY variables."""

import logging
import os
import re
import tomllib
from contextlib import suppress
from datetime import date
from typing import Any

from pydantic import Field, SecretStr, ValidationError

from pipeline.common.errors import InputError
from pipeline.common.market_settings import is_new_year
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.settings.operations import OperationSettings
from pipeline.store.home import Home

_PREFIX = "HULLCAST_"
_log = logging.getLogger(__name__)


class Settings(FetchSettings):
    operations: OperationSettings = OperationSettings()
    # Each is checked only when it is used, so that a mistake in one does not stop the base.
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)


def load_settings(home: Home) -> Settings:
    values = Settings().model_dump()
    if home.settings_file.exists():
        try:
            values = _merged(values, tomllib.loads(home.settings_file.read_text(encoding="utf-8-sig")))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{home.settings_file}: {error}") from None
        _validated(values, str(home.settings_file))
    for variable, text in sorted(os.environ.items()):
        if not variable.startswith(_PREFIX) or variable == "HULLCAST_HOME":
            continue
        if "__" not in variable:
            # It may be the user's own, or one that Kubernetes sets for a service named hullcast.
            _log.warning("%s is not a setting and is ignored; settings are named HULLCAST_SECTION__KEY", variable)
        else:
            values = _merged(values, _nested(values, variable.removeprefix(_PREFIX).split("__"), text))
            _validated(values, f"environment variable {variable}")
    if variant := values["variants"].get(home.variant):
        place = f"{home.settings_file}, variants.{home.variant}"
        if others := variant.keys() - {"market", "scheduled"}:
            raise InputError(f"{place}: {min(others)}: no such setting; a variant has `market` and `scheduled`")
        return _validated(_merged(values, {"market": variant.get("market", {})}), place)
    return _validated(values, "default settings")


def alarm_address(home: Home, key: str) -> tuple[SecretStr | None, bool]:
    """An address in `operations`, and whether the settings are valid. If they are not, it is looked for by its name."""
    try:
        return getattr(load_settings(home).operations, key), True
    except (InputError, OSError):
        found = [text for name, text in os.environ.items() if name.upper() == f"{_PREFIX}OPERATIONS__{key.upper()}"]
    with suppress(OSError):
        text = home.settings_file.read_text(encoding="utf-8-sig", errors="replace")
        found += re.findall(rf"""(?m)^[^#\n]*\b{key}["']?\s*=\s*["']?(https?://[^\s"']+)""", text)
    return SecretStr(found[0]) if found else None, False


def _merged(base: dict[Any, Any], changes: dict[str, Any]) -> dict[str, Any]:
    if changes and all(isinstance(key, date) for key in base):
        # A user's dated figures are not undone by the yearly statistics that come after them.
        base = {first: value for first, value in base.items() if str(first) < min(changes) or not is_new_year(first)}
    return base | {
        key: _merged(base[key], value) if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in changes.items()
    }


def _nested(current: Any, path: list[str], text: str) -> Any:
    if not path:
        return [item.strip() for item in text.split(",") if item.strip()] if isinstance(current, list | tuple) else text
    siblings = current if isinstance(current, dict) else {}
    key = next((key for key in siblings if key.lower() == path[0].lower()), path[0].lower())
    return {key: _nested(siblings.get(key), path[1:], text)}


def _validated(values: dict[str, Any], place: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = [
            f"{'.'.join(map(str, problem['loc']))}: "
            + ("no such setting" if problem["type"] == "extra_forbidden" else problem["msg"])
            for problem in error.errors()
        ]
        raise InputError(f"{place}: {'; '.join(problems)}") from None
