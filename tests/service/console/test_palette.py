"""The colours, as readers with each kind of colour vision see them."""

import re
from itertools import combinations

import numpy as np
import pytest

from service.console.assets import STATIC

#: Linear RGB as seen with no red, green or blue cones (Machado, Oliveira and Fernandes 2009).
VISION = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


@pytest.fixture(params=["light", "dark"])
def theme(request):
    """Each colour's linear RGB."""
    light, dark = (STATIC / "styles" / "theme.css").read_text().split('[data-theme="dark"]')
    found = re.findall(r"--([\w-]+): #(\w{6});", light + dark if request.param == "dark" else light)
    channels = {name: np.array(list(bytes.fromhex(digits))) / 255 for name, digits in found}
    return {
        name: np.where(c > 0.04045, ((c + 0.055) / 1.055) ** 2.4, c / 12.92) for name, c in channels.items()
    }


def lab(rgb, vision):
    xyz = TO_XYZ @ np.clip(np.dot(VISION[vision], rgb), 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("fleet", ["series", "tier"])
def test_bands_that_share_a_chart_can_be_told_apart(theme, vision, fleet):
    names = [name for name in theme if name.startswith((fleet, "renewable", "storage", "link", "surface"))]
    seen = {name: lab(theme[name], vision) for name in names}
    distances = {
        (a, b): round(float(np.linalg.norm(seen[a] - seen[b])), 1) for a, b in combinations(names, 2)
    }
    assert {pair: distance for pair, distance in distances.items() if distance < 12} == {}


def test_text_has_the_contrast_that_wcag_asks(theme):
    pairs = [
        (text, ground) for text in ("ink", "muted", "accent") for ground in ("page", "surface", "sunken")
    ]
    pairs += [(tone, f"{tone}-wash") for tone in ("accent", "good", "warn", "bad")] + [
        ("on-accent", "accent")
    ]
    for pair in pairs:
        darker, lighter = sorted(TO_XYZ[1] @ theme[name] + 0.05 for name in pair)
        assert lighter / darker >= 4.5, pair
