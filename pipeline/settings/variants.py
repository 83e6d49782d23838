"""The variants of a home: those that the settings name, and those that an import made."""

import os

from pipeline.common.errors import InputError
from pipeline.common.nearest import nearest
from pipeline.settings import Settings, load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.batches import list_batches


def variant_names(home: Home) -> list[str]:
    imported = {batch.variant for batch in list_batches(home) if batch.variant}
    return sorted({*load_settings(home.base).variants, *imported, *home.variants_with_runs()})


def scheduled_variants(settings: Settings) -> list[str]:
    return [name for name, it in settings.variants.items() if str(it.get("scheduled")).lower() in ("true", "1", "yes")]


def open_home(path: str | os.PathLike[str] | None, variant: str | None = None) -> Home:
    """The home folder as the base sees it, or as a variant that exists does."""
    home = Home.open(path)
    if variant is not None and variant not in (names := variant_names(home)):
        making = f"hullcast import --variant NAME, or [variants.NAME.market] in {home.settings_file.name}, makes one"
        raise InputError(f"there is no variant {variant!r}; {nearest(variant, names) or making}")
    return home.in_variant(variant)
