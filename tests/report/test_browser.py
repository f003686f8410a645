import shutil

import numpy as np
import pytest
from scipy import sparse

import grooming
from grooming.report import write_report

pytestmark = pytest.mark.unsanitized  # the browser aborts if the sanitizer is preloaded

HOSTILE = "<img src=x onerror=\"document.title='run'\"> & co"


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    driver = shutil.which("chromedriver")
    binary = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not driver or not binary:
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-component-update"):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.mark.parametrize(("nodes", "width"), [(12, 500), (2699, 1200)])
def test_the_page_draws_and_finds_a_node(browser, tmp_path, nodes, width):
    from selenium.webdriver.support.wait import WebDriverWait

    rng = np.random.default_rng(0)
    names = [*(f"n{at}" for at in range(nodes - 1)), HOSTILE]
    ends = np.repeat(np.arange(nodes), 4), rng.integers(0, nodes, 4 * nodes)
    traffic = sparse.coo_array((rng.integers(10, 40, 4 * nodes), ends), shape=(nodes, nodes))
    instance = grooming.Instance(traffic, capacity=16, sources=names, targets=names)
    plan = grooming.assign_wavelengths(grooming.solve(instance, "greedy"))
    write_report(plan, tmp_path / "plan.html")
    browser.set_window_size(width, 900)
    browser.get((tmp_path / "plan.html").as_uri())

    def find(selector):
        return browser.find_element("css selector", selector)

    def lightpaths():
        rows = "document.querySelectorAll('.lightpaths tbody tr')"
        return browser.execute_script(
            f"return [...{rows}].map(r => [...r.cells].map(c => c.textContent))"
        )

    WebDriverWait(browser, 60).until(lambda _: find(".lightpaths input").is_displayed())
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert find("#matrix img, #matrix table").size["height"] > 300
    assert "gradient" in find(".fibres i[class]").value_of_css_property("background-image")
    if nodes > 100:
        assert find("#matrix img").get_property("naturalWidth") > 100
        find(".lightpaths button").click()
        assert len(lightpaths()) == 550

    find(".lightpaths input").send_keys("> & CO")
    expected = [
        [names[source], names[target], str(units), str(wavelength)]
        for source, target, wavelength, units in plan.lightpaths.tolist()
        if nodes - 1 in (source, target)
    ]
    assert expected and lightpaths() == expected
    assert browser.title == "Grooming plan"
    assert browser.get_log("browser") == []
