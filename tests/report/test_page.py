import base64
import gzip
import io
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import sparse

import grooming
from grooming import Instance
from grooming.report import _sections, write_report
from grooming.report.page import write_page


class Page(HTMLParser):
    def __init__(self, solution, tmp_path, write=write_report, **options):
        super().__init__()
        write(solution, tmp_path / "plan.html", **options)
        self.source = (tmp_path / "plan.html").read_text(encoding="utf-8")
        self.tags = []
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def rows(self, name):
        section = re.search(f'<section id="{name}">.*?</section>', self.source, re.DOTALL)[0]
        if packed := re.search('data-packed="(.*?)"', section):
            section = gzip.decompress(base64.b64decode(packed[1])).decode()
        return [
            row.split("</table>")[0].strip().split("<td>") for row in section.split("<tr><td>")[1:]
        ]


def large():
    rng = np.random.default_rng(0)
    ends = rng.integers(0, 2699, (2, 15_000))
    traffic = sparse.coo_array((rng.integers(1, 2000, 15_000), ends), shape=(2699, 2699))
    return grooming.solve(Instance(traffic, capacity=1000), "greedy")


def test_the_page_holds_the_plan(tmp_path):
    instance = Instance(
        [[0, 10, 35], [0, 0, 5], [12, 0, 0]], capacity=16, sources="ABC", targets="ABC"
    )
    plan = grooming.assign_wavelengths(grooming.solve(instance))
    page = Page(plan, tmp_path)
    assert "44 units (71.0%) on 3 lightpaths" in page.source
    assert 'title="A → C: 32 optical, 3 switched"' in page.source
    assert page.rows("lightpaths") == [
        ["ABC"[s], "ABC"[t], str(units), str(w)] for s, t, w, units in plan.lightpaths.tolist()
    ]
    tightest = page.rows("fibres")[0]
    assert tightest[:3] == ["A", "uplink", "45"]
    assert sorted(re.findall(r'<i class="(\w+)"', tightest[-1])) == ["o8", "o8", "s6"]
    links = [
        value
        for _, fields in page.tags
        for name, value in fields.items()
        if name in ("src", "href")
    ]
    assert all(link.startswith(("#", "data:")) for link in links)


def test_text_stays_text(tmp_path):
    names = ["</script><u>", '" onclick="x', "<u>\udc80"]
    instance = Instance(np.full((3, 3), 9), capacity=16, sources=names, targets=names, hub=names[2])
    solution = grooming.Solution(instance, np.zeros((3, 3)), method="<u>")
    for result in (solution, grooming.solve(instance)):
        page = Page(result, tmp_path, write_page, title="</title><u>", notes=["<u>"])
        assert not [tag for tag, fields in page.tags if tag == "u" or "onclick" in fields]
        assert page.source.count("</script>") == 1


def test_thousands_of_nodes_make_a_small_and_complete_page(tmp_path):
    solution = large()
    page = Page(solution, tmp_path)
    assert len(page.source) < 700_000 and len(page.tags) < 5000
    assert (
        sum(int(row[2].replace(",", "")) for row in page.rows("lightpaths"))
        == solution.optical_traffic
    )
    assert len(page.rows("fibres")) > 5300


def test_one_switched_demand_shows_in_a_large_matrix(tmp_path):
    image = pytest.importorskip("PIL.Image")
    optical = np.eye(300) * 1000
    traffic = optical.copy()
    traffic[0, 0] += 1
    page = Page(grooming.Solution(Instance(traffic, capacity=1000), optical), tmp_path)
    address = next(fields["src"] for tag, fields in page.tags if tag == "img")
    pixels = np.asarray(image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))
    assert pixels.shape == (150, 150, 3)
    assert pixels[0, 0, 0] > 160 > 60 > pixels[1, 1, 0]


def test_what_is_left_out_is_said(tmp_path, monkeypatch):
    monkeypatch.setattr(_sections, "MOST_LIGHTPATHS", 2)
    monkeypatch.setattr(_sections, "MOST_FIBRES", 2)
    page = Page(grooming.solve(Instance(np.diag([400, 3, 500]), capacity=1)), tmp_path)
    assert "largest 2 of 3 demands" in page.source and "tightest 2 of 6 fibres" in page.source
    assert [row[:3] for row in page.rows("lightpaths")] == [["0", "0", "400"], ["2", "2", "500"]]


@pytest.mark.parametrize("traffic", [[], [[0]], np.zeros((100, 1))])
def test_no_traffic(tmp_path, traffic):
    assert "no traffic" in Page(grooming.solve(Instance(traffic, capacity=4)), tmp_path).source


def test_size_does_not_follow_the_wavelengths(tmp_path):
    solution = grooming.solve(Instance([[3, 9]], capacity=4, wavelengths=10**9))
    assert len(Page(solution, tmp_path).source) < 20_000
