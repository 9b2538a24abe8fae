import base64
import html
import re
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist

from ballcover.formats.records import BallSet
from ballcover.view.notebook import HEIGHT, to_html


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


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_a_browser_draws_the_balls_though_their_frame_has_no_size_yet(tmp_path):
    page = to_html(BallSet(np.zeros((1, 3)), np.ones(1)), "1 ball")
    early = page.replace("&lt;script&gt;", "&lt;script&gt;innerWidth = innerHeight = 0;")
    assert early != page
    (tmp_path / "page.html").write_text(early, encoding="utf-8")
    flags = (
        "--headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --user-data-dir=profile --window-size=700,700 "
        "--disable-features=IsolateSandboxedIframes --screenshot=page.png"  # so that the picture waits for the frame
    )
    command = ["chromium", *flags.split(), (tmp_path / "page.html").as_uri()]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=120)
    colored = np.ptp(np.asarray(Image.open(tmp_path / "page.png").convert("RGB")), axis=2) > 20
    assert colored.sum() == pytest.approx(np.pi * (HEIGHT / 2) ** 2, rel=0.05)


def test_the_summary_stays_text():
    page = to_html(BallSet(np.zeros((1, 3)), np.ones(1)), "<script>a & b.ply")
    assert "<script" not in page
    assert "<pre>&lt;script&gt;a &amp; b.ply</pre>" in page
