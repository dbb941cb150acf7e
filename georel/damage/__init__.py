"""From a network and an earthquake to components and their chances of failing.

`earthquake` reads what the settings name. `build` then runs these steps and returns a `model`:

1. What is there: `parts` lists it, `places` cuts its lines into spots, and `survey` holds both.
2. What can damage it: `pipes`, `roads`, `bridges`, `facilities`, `own_curves` and `ground` (with
   its maps, `zones`) each add their curves to the `exposure`.
3. What each component takes out: `ownership`.
4. The chances for the solvers: `loading` for one earthquake, `events` for a set, `given_fields` for
   OpenQuake's, and `latent` for SCM. They read the shaking at `probes`, check it in
   `shaking_notes`, and turn it into `doses`.
5. The chances for the tables: `marginals` integrates on a `lattice`, `long_lines` corrects that,
   and `reporting` lays them out.
"""

from georel.damage.build import build_damage
from georel.damage.model import Damage

__all__ = ["Damage", "build_damage"]
