"""Settings that say which earthquake strikes."""

from georel.core.settings.base import File, Settings, setting


class ShakingSettings(Settings):
    """One earthquake, or one set of events."""

    pga: float | None = setting(None, "The same peak ground acceleration everywhere.", "G")
    shakemap: File = setting(None, "A ShakeMap.", "FILE")
