"""Settings for what is already known of the damage."""

from georel.core.settings.base import File, Settings, setting


class EvidenceSettings(Settings):
    """Reports from the field."""

    observed: File = setting(
        None, "Reports of what is up or down, as a table of kind, id and state.", "FILE"
    )
