"""Write tests/data/pinned-NAME: a pickle, saved work and a link for each construction.

Run it with the release that is to be pinned: python scripts/stored_samples.py NAME [CASE ...].
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np

import bfif_widgets as bfif

RNG = np.random.default_rng(5)
X = np.cumsum(RNG.uniform(0.5, 1.5, 90))
WALK = np.cumsum(RNG.normal(size=90) * np.linspace(0.2, 2, 90))
HEIGHTS = RNG.normal(size=(24, 20)).cumsum(axis=0).cumsum(axis=1)
NODES = np.column_stack([np.indices(HEIGHTS.shape).reshape(2, -1).T, HEIGHTS.ravel()])
CLOUD = NODES[::3] + RNG.uniform(-0.3, 0.3, (160, 3))
MEASURED = {"construction": "multiscale", "rng": 3}
MEANS = {"construction": "cascade", "rng": 3}
# The tab, the data if they are not an example, and the settings.
CASES = {
    "bernstein": ("curve", None, {"example": "sunspots", "construction": "bernstein"}),
    "matched": ("curve", None, {"example": "runge", "alpha": "matched", "degree": 3}),
    "fit": ("curve", None, {"example": "nile", "alpha": "fit", "subdivisions": 9}),
    "alpha-fractal": ("curve", None, {"example": "nile", "construction": "alpha-fractal"}),
    "bounded": (
        "curve",
        None,
        {"example": "nile", "construction": "bounded", "bounds": (400, 1400)},
    ),
    **{name: ("curve", None, {"example": name}) for name in ("smooth", "rising", "growing")},
    **{name: ("curve", None, {"example": name}) for name in ("zipper", "koch", "hidden")},
    "multiscale": ("curve", None, {"example": "sunspots"} | MEASURED),
    "multiscale-bounded": ("curve", None, {"example": "sunspots", "bounds": (0, 200)} | MEASURED),
    "multiscale-uneven": ("curve", np.column_stack([X, WALK]), MEASURED),
    "triangle": ("surface", None, {"alpha": "matched"}),
    "rows": ("surface", None, {"scheme": "rows", "degree": 2}),
    "square": ("surface", None, {"example": "square"}),
    "variable": ("surface", None, {"construction": "variable"}),
    "scattered": ("surface", CLOUD, {"construction": "bernstein"}),
    "multiscale-terrain": ("surface", None, {"example": "terrain"} | MEASURED),
    "multiscale-holes": ("surface", np.delete(NODES, np.s_[205:212], axis=0), MEASURED),
    "multiscale-scattered": ("surface", CLOUD, MEASURED),
    "recurrent": ("curve", None, {"example": "recurrent"}),
    "c2": ("curve", None, {"example": "smooth", "spline": "c2"}),
    "rational": ("curve", None, {"example": "smooth", "spline": "rational", "shape": 7}),
    "cascade-rain": ("curve", None, {"example": "rain", "totals": True} | MEANS),
    "cascade-series": ("curve", None, {"example": "nile"} | MEANS),
    "cascade-terrain": ("surface", None, {"example": "terrain"} | MEANS),
    "cascade-wet": ("surface", np.c_[NODES[:, :2], NODES[:, 2].clip(0)], MEANS),
}


def write(folder: Path, names: list[str]) -> None:
    folder.mkdir(exist_ok=True)
    index, pickles = {}, {}
    for name in names or CASES:
        (tab, data, settings), page = CASES[name], bfif.Dashboard()
        page.tab, explorer = tab, getattr(page, tab)
        if data is not None:
            explorer.load(data)
        explorer.configure(**settings)
        explorer.save(folder / f"{name}.work.json")
        pickles[name] = interpolant = explorer.interpolant
        places = RNG.dirichlet(np.full(len(interpolant.places), 0.3), 12) @ interpolant.places
        index[name] = {
            "link": page.to_link() if data is None else None,
            "places": places.tolist(),
            "values": interpolant.at(places).tolist(),
            "parts": interpolant.refined_columns(3)[-1][7:400:33].tolist(),
        }
    (folder / "expected.json").write_text(json.dumps(index))
    (folder / "interpolants.pickle").write_bytes(pickle.dumps(pickles))


if __name__ == "__main__":
    write(Path(__file__).parents[1] / "tests" / "data" / f"pinned-{sys.argv[1]}", sys.argv[2:])
