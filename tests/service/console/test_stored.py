"""Jobs and studies that the first release stored, which lack every newer field."""

import pytest
from playwright.sync_api import expect

from tests.releases import release1
from tests.releases.checks import restore
from tests.service.console.browsing import WIDE, drawn, watch
from tests.support import Server

pytestmark = pytest.mark.browser


def test_what_the_first_release_stored_is_shown(browser, tmp_path):
    url = f"sqlite:///{tmp_path / 'old.db'}"
    client, replies = next(iter(restore(release1, url).items()))
    ended = {
        path.removeprefix("/v1"): reply
        for path, reply in replies.items()
        if isinstance(reply, dict) and reply.get("status") in ("succeeded", "failed") and "id" in reply
    }
    assert {path.split("/")[1] for path in ended} == {"jobs", "studies"}
    with Server(tmp_path, workers=0, database_url=url, api_keys=release1.API_KEYS) as server:
        page = browser.new_page(viewport=WIDE, base_url=server.url)
        faults = watch(page, server.url)
        page.add_init_script(f"sessionStorage.setItem('gridmerit.key', '{client}-key')")
        for path, reply in ended.items():
            page.goto(f"/#{path}")
            expect(page.locator(".title")).to_contain_text(reply["id"][:8])
            drawn(page)
            if reply["status"] == "failed":
                expect(page.get_by_role("alert")).to_contain_text("No plan can meet this problem")
            elif path.startswith("/jobs"):
                expect(page.locator(".lead")).to_contain_text(f"{reply['result']['totals']['cost']:,.2f}")
                has_actions = len(reply["result"]["schedule"]["demand"]) > 1
                expect(page.get_by_role("region", name="What to do when")).to_have_count(int(has_actions))
            else:
                expect(page.get_by_role("region", name="Statistics by algorithm")).to_be_visible()
        page.close()
    assert faults == []
