"""A surface explorer's region, in links, saved work, undo and code."""

import pytest
import shapely

from bfif_widgets import Dashboard, SurfaceExplorer

RING = shapely.box(0.1, 0.1, 0.5, 0.4) - shapely.box(0.2, 0.2, 0.3, 0.3)


@pytest.mark.parametrize("region", [[(0.1, 0.1), (0.6, 0.2), (0.2, 0.5)], RING])
def test_a_region_is_carried_everywhere(region, tmp_path):
    page, linked, opened = Dashboard(tab="surface"), Dashboard(), SurfaceExplorer()
    page.surface.region = region
    linked.open_link(page.to_link())
    page.surface.save(tmp_path / "work.json")
    opened.load(tmp_path / "work.json")
    assert linked.surface.region == opened.region == page.surface.region is not None
    exec(page.surface.to_python(), names := {})  # noqa: S102
    assert names["integral"] == pytest.approx(page.surface.interpolant.integrate(within=region))
    page.surface.undo()
    assert page.surface.region is None


def test_a_region_stays_with_its_data_and_a_bad_one_changes_nothing():
    explorer = SurfaceExplorer(region=RING)
    explorer.configure(alpha=0.1, construction="multiscale")
    kept = explorer.region
    for bad in ([(5, 5), (6, 5), (5, 6)], [(0, 0), (0.4, 0.4), (0.4, 0), (0, 0.4)]):
        with pytest.raises(ValueError, match=r"outside|crosses"):
            explorer.region = bad
    assert explorer.region == kept is not None
    explorer.example = "8.3"
    assert explorer.region is None
