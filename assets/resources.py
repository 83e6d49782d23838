"""The home folder, as a resource that a test can replace."""

import dagster as dg
from pydantic import PrivateAttr

from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.settings import Settings, load_settings
from pipeline.store.home import Home
from pipeline.workflows.basis import Basis


class Store(dg.ConfigurableResource):
    """The folder that holds all state. Without a path it is $HULLCAST_HOME, else ./hullcast-home."""

    path: str | None = None
    # Dagster makes a resource for each run and tick. The steps of a run share what these hold.
    _home: Home | None = PrivateAttr(default=None)
    _first_fetches: dict[str, FetchReport] = PrivateAttr(default_factory=dict)

    def home(self) -> Home:
        self._home = self._home or Home.open(self.path)
        return self._home

    def settings(self) -> Settings:
        return load_settings(self.home())

    def basis(self, live: bool = False) -> Basis:
        return (Basis.live if live else Basis.latest)(self.home(), self.settings().market)

    def first_fetches(self) -> dict[str, FetchReport]:
        """What `downloads` has fetched for each of the run's other input assets."""
        return self._first_fetches
