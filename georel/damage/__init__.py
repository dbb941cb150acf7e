"""A Network and an earthquake in; a System and its Damage out."""
