"""The answer depends on the network, and not on how it is drawn or stored."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.ops import substring

from tests.network.sketch import build, lines, node_at, points, records, reliability

SEEDS = range(3)


def study(seed):
    """Two mains and three rungs that touch, fall short or overshoot; a part copy; a bridge."""
    rng = np.random.default_rng(seed)
    shapes = [[(0, 0), (1800, 0)], [(0, 600), (900, 600), (1800, 600)]]
    for x in rng.uniform(50, 500, 3) + np.array([0, 600, 1200]):
        low, high = rng.choice([0, 0, 0.2, -0.2], 2)
        shapes.append([(x, low), (x + rng.uniform(-90, 90), 300), (x, 600 + high)])
    shapes.append([(1750, 0), (2300, 0)])
    drawn = lines(*shapes, survival=rng.uniform(0.5, 0.95, 6), oneway=[0, 0, 0, 1, 0, 0])
    return drawn, records((1775, 604), length_m=20.0), rng


def network_of(drawn, bridges):
    return build(drawn, points((0, 1)), bridges)


def answer(drawn, bridges):
    network = network_of(drawn, bridges)
    corners = [node_at(network, *place) for place in ((0, 600), (1800, 600), (2300, 0))]
    return reliability(network)[corners]


def shuffled(frame, rng):
    return frame.sample(frac=1, random_state=rng).assign(row=range(len(frame)))


def reversed_(frame, rng):
    turn = (frame["oneway"] == 0) & (rng.random(len(frame)) < 0.7)
    return frame.set_geometry(frame.geometry.where(~turn, frame.reverse()))


def reprojected(frame, rng):
    return frame.to_crs(int(rng.choice([4326, 3857, 2229])))


def split(frame, rng):
    row, share = int(rng.integers(len(frame))), rng.uniform(0.2, 0.8)
    line = frame.iloc[[row, row]].assign(row=[row, len(frame)])
    parts = [substring(line.geometry.iloc[0], *ends, True) for ends in ((0, share), (share, 1))]
    line = line.assign(geometry=parts, survival=line["survival"] ** [share, 1 - share])
    return pd.concat([frame.drop(index=row), line.set_crs(frame.crs, allow_override=True)])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answer_is_the_same_however_the_lines_are_stored(seed):
    drawn, bridges, rng = study(seed)
    expected = answer(drawn, bridges)
    assert ((expected > 0.05) & (expected < 0.99)).all()
    for change in (shuffled, reversed_, reprojected, split):
        changed = replace(drawn, frame=change(drawn.frame, rng).reset_index(drop=True))
        assert answer(changed, bridges) == pytest.approx(expected, abs=1e-5), change.__name__


@pytest.mark.parametrize("seed", SEEDS)
def test_ids_and_order_do_not_depend_on_the_order_of_the_rows(seed):
    drawn, bridges, rng = study(seed)
    first = network_of(drawn, bridges)
    second = network_of(replace(drawn, frame=shuffled(drawn.frame, rng)), bridges)
    pd.testing.assert_frame_equal(first.nodes, second.nodes)
    pd.testing.assert_frame_equal(first.links.drop(columns="row"), second.links.drop(columns="row"))
    assert shapely.equals_exact(first.links.geometry, second.links.geometry, 0).all()
