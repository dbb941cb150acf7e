"""From a network and an earthquake to components and their chances of failing."""

from georel.damage.build import build_damage
from georel.damage.model import Damage

__all__ = ["Damage", "build_damage"]
