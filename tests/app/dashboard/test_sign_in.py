from playwright.sync_api import expect

from services.access import KeyRequest, Keys


def test_the_dashboard_signs_in_shows_only_the_keys_assets_and_signs_out(api, page, meant_statuses):
    meant_statuses.add(401)
    api.area()
    api.asset("farm")
    api.asset("rival")
    _, secret = Keys(api.database).create(KeyRequest(name="desk", assets=["farm"]))
    api.app.state.keyring.outdate()

    def enter(key):
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")

    page.goto("/#/data")
    enter("wrong")
    expect(page.get_by_role("alert")).to_have_text("That key is unknown or revoked.")
    enter(secret)
    expect(page.locator("#choices select[name=asset] option")).to_have_text(["farm (wind)"])
    assert page.context.cookies() == []
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("API key")).to_be_visible()
