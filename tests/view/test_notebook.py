import base64
import html
import re

import numpy as np
from scipy.spatial.distance import pdist

from ballcover.formats.records import BallSet
from ballcover.view.notebook import to_html


def test_the_page_holds_the_balls_is_small_and_fetches_nothing():
    random = np.random.default_rng(0)
    balls = BallSet(5e6 + random.random((500, 3)), random.uniform(0.01, 0.2, 500))
    page = html.unescape(to_html(balls, "500 balls"))
    rows = np.frombuffer(base64.b64decode(re.search('data-balls="(.*?)"', page)[1]), "<u2").reshape(-1, 7)
    scale = balls.radii.sum() / rows[:, 3].sum()
    assert np.allclose(scale * rows[:, 3], balls.radii, atol=1e-4)
    assert np.allclose(scale * pdist(rows[:, :3]), pdist(balls.centers), atol=1e-3)
    assert len(page) < 20_000
    assert not re.search(r"https?:|src=|href=|import|fetch", page)


def test_the_summary_stays_text():
    page = to_html(BallSet(np.zeros((1, 3)), np.ones(1)), "<script>a & b.ply")
    assert "<script" not in page
    assert "<pre>&lt;script&gt;a &amp; b.ply</pre>" in page
