import runpy

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import (
    Formula,
    FractalCurve,
    FractalSurface,
    MultiscaleCurve,
    MultiscaleSurface,
    examples,
    read_samples,
    to_python,
    write_mesh,
    write_samples,
)

RIGHT = [(0, 0), (1, 0), (0, 1)]
DATED = FractalCurve(
    np.array(["2020-01-01", "2020-01-02", "2020-01-04"], "M8[D]"), [1, 3, 2], [0.3, -0.4]
)
NANOSECONDS = FractalCurve(
    np.datetime64("2020-01-01", "ns") + np.array([1, 71, 141]), [1, 3, 2], 0.3
)
PLAIN = FractalCurve([0, 1 / 3, 1], [1e-7, 3, 2e20], 0.3, 4)
SURVEY = FractalSurface.from_points(
    np.add([*RIGHT, (1, 1), (0.4, 0.3)], (5e5, 4e6)), [1, 2, 0, 3, 5], 0.2
)
ROWS = FractalSurface.from_function(np.hypot, RIGHT, 4, "matched", 2, "rows")


@pytest.mark.parametrize("curve", [DATED, NANOSECONDS, PLAIN])
def test_curve_samples_read_back_exactly(curve, tmp_path):
    write_samples(tmp_path / "a.csv", curve, 7)
    samples, (x, y) = read_samples(tmp_path / "a.csv"), curve.refine(7)
    assert_array_equal(samples.points, x)
    assert_array_equal(samples.values, y)


def test_surface_samples_read_back_exactly(tmp_path):
    write_samples(tmp_path / "a.csv", SURVEY, 3)
    samples, mesh = read_samples(tmp_path / "a.csv"), SURVEY.refine(3)
    order = np.lexsort(mesh.points.T[::-1])
    assert_array_equal(samples.points, mesh.points[order])
    assert_array_equal(samples.values, mesh.values[order])


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-2", "2020", 'a,"b"', "débit; m³", "# n"])
def test_names_stay_text(name, tmp_path):
    write_samples(tmp_path / "a.csv", PLAIN, 2, [name, "v"])
    assert (tmp_path / "a.csv").read_text("utf-8-sig").lstrip('"')[0] not in "=+-@2#"
    assert read_samples(tmp_path / "a.csv").names == (name, "v")


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("precious")
    with pytest.raises(KeyboardInterrupt):
        write_samples(tmp_path / "a.csv", PLAIN, 2, progress=interrupt)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("name", ["a.csv", "a.stl", "a.ply"])
def test_a_link_and_a_private_mode_are_kept(name, tmp_path):
    (tmp_path / "store").mkdir()
    target, link = tmp_path / "store" / "kept", tmp_path / name
    target.touch(0o600)
    link.symlink_to("store/kept")
    (write_samples if name == "a.csv" else write_mesh)(link, ROWS)
    assert link.is_symlink()
    assert (target.stat().st_mode & 0o777, target.stat().st_size > 100) == (0o600, True)
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize(("kind", "surface"), [("stl", ROWS), ("ply", ROWS), ("ply", SURVEY)])
def test_meshes(kind, surface, tmp_path):
    write_mesh(tmp_path / f"a.{kind}", surface, 3)
    stored, mesh = meshio.read(tmp_path / f"a.{kind}"), surface.refine(3)
    expected = np.column_stack([mesh.points, mesh.values])[mesh.triangles]
    assert_allclose(stored.points[stored.cells[0].data], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("shift", [(0, 0, 1e6), (5e5, 4.1e6, 0), (-7e5, 0, -1234567.89)])
def test_stl_keeps_relief_far_from_zero_and_states_the_offset(shift, tmp_path):
    points, heights = SURVEY.samples
    surface = FractalSurface.from_points(
        points - points[0] + shift[:2], heights * 0.006 + shift[2], 0.2
    )
    with pytest.warns(UserWarning, match="offset"):
        write_mesh(tmp_path / "a.stl", surface, 3)
    content, mesh = (tmp_path / "a.stl").read_bytes(), surface.refine(3)
    assert len(content) == 84 + 50 * len(mesh.triangles)
    offset, stored = np.array(content[:80].split()[1:], float), meshio.read(tmp_path / "a.stl")
    expected = np.column_stack([mesh.points, mesh.values])[mesh.triangles]
    assert_allclose(stored.points[stored.cells[0].data] + offset, expected, rtol=0, atol=2e-7)


def sampled(function, domain, *settings):
    kind = FractalCurve if np.ndim(domain) == 1 else FractalSurface
    return kind.from_function(function, domain, *settings), function


@pytest.mark.parametrize(
    ("original", "function"),
    [
        *((interpolant, None) for interpolant in (DATED, NANOSECONDS, PLAIN, SURVEY)),
        (MultiscaleCurve(DATED.x, DATED.y, bounds=(0, None), rng=3), None),
        (MultiscaleSurface.from_points(*SURVEY.samples, rng=2), None),
        (MultiscaleSurface.from_grid([0, 1, 2], [0, 1], [[1, np.nan], [3, 0], [2, 2]]), None),
        (ROWS, np.hypot),
        (PLAIN, Formula("x")),
        sampled(Formula("x^3"), (0, 2), 5, "midpoint", 2),
        sampled(examples.get("8.1").function, RIGHT, 7, 0.1, 3, "rows"),
    ],
)
def test_code_rebuilds_the_interpolant_to_the_last_bit(original, function, tmp_path):
    (tmp_path / "code.py").write_text(to_python(original, function), "utf-8")
    names = runpy.run_path(str(tmp_path / "code.py"))
    if original.dimensions == 1:
        for copied, expected in zip(names["curve"].refine(5), original.refine(5), strict=True):
            assert_array_equal(copied, expected)
    else:
        assert_array_equal(names["surface"].refine(5).values, original.refine(5).values)
