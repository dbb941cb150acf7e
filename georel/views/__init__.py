"""Result tables in; maps out."""

from georel.views.page import draw_map

__all__ = ["draw_map"]
