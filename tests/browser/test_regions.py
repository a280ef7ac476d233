import json

import shapely
from playwright.sync_api import expect

from bfif_widgets import FractalSurface, examples


def test_a_region_is_clicked_dragged_opened_and_shown_in_3d(app, tmp_path):
    app.tab("Surface").press("Integrate")
    for spot in ((0.25, 0.75), (0.6, 0.75), (0.3, 0.45)):
        app.page.mouse.click(*app.spot(*spot))
    integral = app.number("Region’s integral")
    expect(app.number("True integral")).to_be_visible()
    first, handles = integral.text_content(), app.root.locator(".bfif-map .bfif-sketch button")
    app.drag(app.centre(handles.nth(2)), app.spot(0.3, 0.55))
    expect(integral).not_to_have_text(first)
    app.page.locator(".bfif-work:visible").get_by_text("Undo").click()
    expect(integral).to_have_text(first)
    partition = app.root.locator(".bfif-cells").bounding_box()
    app.page.mouse.click(partition["x"] + 15, partition["y"] + 0.7 * partition["height"])
    expect(handles).to_have_count(4)
    app.root.get_by_label("Weights", exact=True).check()
    expect(app.root.get_by_role("img", name="The weights of")).to_be_visible()

    region, franke = shapely.box(0.1, 0.1, 0.5, 0.4), examples.get("franke")
    (tmp_path / "plot.geojson").write_text(json.dumps(shapely.geometry.mapping(region)))
    app.upload(tmp_path / "plot.geojson")
    surface = FractalSurface.from_function(franke.function, franke.domain, 5, 0.3)
    expect(integral).to_have_text(f"{surface.integrate(within=region):.6g}")
    app.press("3D")
    expect(app.root.locator(".bfif-overlay .region")).to_be_visible()
    app.comes_to_fit()
    app.press("Integrate")  # Reset leaves the tool as it is.
