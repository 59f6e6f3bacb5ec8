from playwright.sync_api import expect

from tests.app.dashboard.test_desk import choose_file, press


def test_columns_are_mapped_once_and_the_mapping_reads_the_next_file(api, page, meant_statuses):
    meant_statuses.add(422)
    api.ok("PUT", "/v1/areas/DK1", json={})
    page.goto("/#/data?area=DK1")
    table = "When,price,Use: all,Note\n2025-01-15T00:00Z,41,900,ok"
    choose_file(page, "area DK1", "first.csv", table)
    expect(page.get_by_label("Read price as")).to_have_value("spot_price")
    page.get_by_label("Read Use: all as").select_option("wind")
    press(page, "Read the columns like this")
    series = page.get_by_role("table", name="Series in the file")
    expect(series).to_contain_text("wind")
    page.get_by_label("Read Use: all as").select_option("load")
    expect(series).to_contain_text("load")
    page.get_by_label("Name of the mapping").fill("ours")
    press(page, "Save for the next file")
    expect(page.get_by_text("Saved. Choose ours")).to_be_visible()

    choose_file(page, "area DK1", "second.csv", table)
    expect(page.get_by_text("second.csv was not stored")).to_be_visible()
    page.get_by_label("Saved mapping").select_option("ours")
    press(page, "Store")
    expect(page.get_by_role("table", name="Stored series")).to_contain_text("load")
    assert [each["id"] for each in api.read("/v1/areas/DK1/series")["items"]] == ["load", "spot_price"]
