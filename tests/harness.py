"""Statistical comparisons, and the reference case that many tests share; a browser."""

import html
import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import popfate
import pytest
from scipy.stats import chi2

# A right sampler fails one comparison in 10,000; a negative control must fall far below that.
PASS, FAIL = 1e-4, 1e-8

TIMES = 0.4 * np.arange(1, 11)
COUNTS = [10, 12, 9, 14, 11, 8, 13, 16, 12, 15]


def p_value(sample, probability):
    """Pearson's test of whole numbers against a distribution, with 20 or more expected per bin."""
    sample = np.asarray(sample, dtype=int)
    size = max(len(probability), sample.max() + 1)
    expected = np.pad(probability, (0, size - len(probability))) * sample.size
    bins = np.minimum((np.cumsum(expected) - expected) // 40, sample.size // 40 - 1)
    bins = np.unique(bins, return_inverse=True)[1]
    expected, seen = (
        np.bincount(bins, expected),
        np.bincount(bins[sample], minlength=bins.max() + 1),
    )
    small = expected < 20
    if small.any():
        home = np.flatnonzero(~small)[-1]
        expected[home] += expected[small].sum()
        seen[home] += seen[small].sum()
    expected, seen = expected[~small], seen[~small]
    return chi2.sf(((seen - expected) ** 2 / expected).sum(), expected.size - 1)


def share_is(hits, probability, sds=4):
    hits = np.asarray(hits)
    return abs(hits.mean() - probability) <= sds * np.sqrt(
        probability * (1 - probability) / hits.size
    )


def covers(found, truth, *, width):
    """Whether an estimate's interval holds the truth; for a list of estimates, whether each does.

    A huge interval holds anything, so one as wide as `width` fails the test; of a list, the median
    one. That is raised, not returned, so that it cannot satisfy a negative control.
    """
    many = found if isinstance(found, list) else [found]
    typical = np.nanmedian([one.upper - one.lower for one in many])  # a failed fit holds nothing
    assert typical < width, f"the interval is {typical:.3g} wide, not under {width:.3g}"
    held = [one.covers(truth) for one in many]
    return held if many is found else held[0]


def generator(model, top):
    """The dense generator, for slow reference solutions. Paths that pass `top` are lost."""
    births, deaths = model.table(top)
    return np.diag(births[:-1], 1) + np.diag(deaths[1:], -1) - np.diag(births + deaths)


def simulated(model, n0, times, replicates, fraction, seed=1):
    sizes = popfate.simulate(model, n0=n0, times=times, replicates=replicates, seed=seed)
    counts = popfate.survey(sizes, fraction=fraction, seed=seed)
    rows = [
        (f"jar {s}", t, y) for s, row in enumerate(counts) for t, y in zip(times, row, strict=True)
    ]
    return pd.DataFrame(rows, columns=["series", "time", "count"])


MEASURE = """
const page = frames[0].document, all = (what) => [...page.querySelectorAll(what)];
const claim = page.querySelector(".pair .claim"), root = page.documentElement;
document.body.textContent = JSON.stringify({
  overflow: root.scrollWidth - root.clientWidth,
  broken: all("img").filter((one) => !one.naturalWidth).length,
  lost_links: all("a").filter((one) => !page.getElementById(one.hash.slice(1))).length,
  beside: claim && claim.offsetLeft > root.clientWidth / 2,
  scripts: all("script, [onerror]").length,
  text: page.body.innerText,
});
"""


def in_a_browser(page, width, scratch):
    """What Chromium shows. The page is in a frame, which can be as narrow as a phone."""
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    (scratch / "frame.html").write_text(
        f'<meta charset="utf-8"><iframe src="{page.as_uri()}" width="{width}" height="900" '
        f'onload="{html.escape(MEASURE)}"></iframe>'
    )
    flags = "--headless --no-sandbox --allow-file-access-from-files --disable-background-networking"
    command = [browser, *flags.split(), f"--user-data-dir={scratch}/profile", "--dump-dom"]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", (scratch / "frame.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))
