"""What one solve hands on to the next. All of it is held by name and is only a hint, so it fits any case."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats, OptionError

_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class WarmStart:
    """The reusable part of a result. Its fields are internal: pass it as `start`, or store it with `to_bytes`."""

    series: dict[tuple[str, str], Floats]  # by quantity and by the name of a zone, store or link: a value a period
    constraints: dict[tuple[str, int], float]  # the shadow prices of tight flow-based constraints, by name and period
    unit_names: dict[str, int]  # each thermal unit's kind. Identical units share their schedules
    kind: Ints  # for each schedule. The first schedule of a kind is its reference
    on: Bools
    output_mw: Floats

    def to_bytes(self) -> bytes:
        names = {
            "format": _FORMAT,
            "series": list(self.series),
            "constraints": [[*key, price] for key, price in self.constraints.items()],
            "units": self.unit_names,
        }
        arrays = {
            "names": np.frombuffer(json.dumps(names).encode(), np.uint8),
            "series": np.array(list(self.series.values())),
            "kind": self.kind,
            "on": self.on,
            "output_mw": self.output_mw,
        }
        np.savez_compressed(file := io.BytesIO(), allow_pickle=False, **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "WarmStart":
        """Raises `OptionError` if these are not the bytes of `to_bytes`."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as stored:
                names = json.loads(stored["names"].tobytes())
                series, kind, on, output_mw = (stored[name] for name in ("series", "kind", "on", "output_mw"))
            shapes_agree = on.shape == output_mw.shape == (len(kind), series.shape[1])
            if names["format"] == _FORMAT and shapes_agree and np.isfinite(series.sum() + output_mw.sum()):
                constraints = {(name, period): float(price) for name, period, price in names["constraints"]}
                by_name = dict(zip(map(tuple, names["series"]), series, strict=True))
                return cls(by_name, constraints, dict(names["units"]), kind, on, output_mw)
        except (ValueError, LookupError, TypeError, EOFError, OSError, RuntimeError, zipfile.BadZipFile, zlib.error):
            pass
        raise OptionError("the warm start is damaged, or is not one that this release can read")
