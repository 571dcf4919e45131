"""Checks and choices that look at a sample's or a cell's surroundings must not look across a barrier."""

import numpy as np

from kit.layers import Log, box, mapped, points, run, shapes

SITES = np.random.default_rng(0).uniform(0, 1000, (300, 2))
WAVES = np.sin(SITES[:, 0] / 150) + np.cos(SITES[:, 1] / 120)
CRS = ""


def test_the_few_rich_samples_inside_a_wall_are_no_spikes_but_one_outside_is():
    outside, log = (np.abs(SITES - 500) > 50).any(axis=1), Log()
    sites = np.vstack([SITES[outside], [(480, 480), (520, 490), (500, 520)]])
    values = np.concatenate([[60], WAVES[outside][1:], [30, 30, 30]])
    options = {"BARRIERS": shapes([box(460, 460, 540, 540)], CRS), "SPIKES": "leave out", "PIXEL_SIZE": 25}
    result = mapped("nearest", log=log, INPUT=points(sites, CRS, v=values), **options)
    assert "left out: 1." in log
    assert result.at(500, 500) == result.values.max() == 30


def test_cells_that_a_fault_cuts_do_not_set_the_block_points_of_all():
    """The fault runs through the two fullest cells."""
    crowd = np.array([(x, y) for x in (505, 512, 540) for y in (410, 430, 610, 630)])
    sites = np.vstack([SITES[:60], crowd])
    options = {"INPUT": points(sites, CRS, v=np.sign(sites[:, 0] - 521)), "MODEL": "nugget(0.2) + exponential(1, 900)"}
    counts = []
    for fault in (None, shapes(["LineString (521 100, 521 900)"], CRS, "LineString")):
        log = Log()
        run("kriging", log=log, BARRIERS=fault, SUPPORT="block", EXTENT="400,650,350,700", PIXEL_SIZE=50, **options)
        counts += [int(line.split()[-1][:-1]) for line in log.lines if line.startswith("Block points per axis")]
    assert counts[1] <= counts[0] < 20
