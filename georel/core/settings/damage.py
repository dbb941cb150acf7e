"""Settings that say how shaking becomes damage."""

from typing import Literal

from georel.core.settings.base import Settings, setting


class DamageSettings(Settings):
    """The models of damage, and what counts as failure."""

    median: bool = setting(False, "Use the median shaking, with no scatter.")
    pipe_model: str = setting("hazus", "The repair rate of pipes.", "NAME")
    closed_at: Literal["slight", "moderate", "extensive", "complete"] = setting(
        "extensive", "The damage state that closes a bridge, tunnel or facility."
    )
