"""The home folder, as a resource that a test can replace."""

import dagster as dg

from pipeline.settings import Settings, load_settings
from pipeline.store.home import Home
from pipeline.workflows.basis import Basis


class Store(dg.ConfigurableResource):
    """The folder that holds all state. Without a path it is $HULLCAST_HOME, else ./hullcast-home."""

    path: str | None = None

    def home(self) -> Home:
        return Home.open(self.path)

    def settings(self) -> Settings:
        return load_settings(self.home())

    def basis(self, live: bool = False) -> Basis:
        return (Basis.live if live else Basis.latest)(self.home(), self.settings().market)
