import copy
import json
import re
from pathlib import Path

from services.notices import Notice, is_blocked, merge_notices, notice_fields, notices_of

NOON, ONE = "2025-01-01T12:00:00Z", "2025-01-01T13:00:00Z"


def test_thirty_like_warnings_are_one_notice():
    alike = [Notice.warning("thin_history", "It has little history.").about(f"farm{n}") for n in range(30)]
    fields = notice_fields(alike)
    assert fields["warnings"] == ["farm0, farm1, farm2 and 27 more: It has little history."]
    assert fields["notices"] == [
        {
            "code": "thin_history",
            "severity": "warning",
            "message": "It has little history.",
            "assets": [f"farm{n}" for n in range(30)],
        }
    ]


def test_a_merged_notice_has_all_periods_and_says_whose_details_it_gives():
    north = Notice.blocking("gap", "One period lacks a forecast.", periods=[ONE]).about("north")
    south = Notice.blocking("gap", "Two periods lack a forecast.", periods=[NOON, ONE]).about("south")
    (merged,) = merge_notices([north, south])
    assert merged.periods == (NOON, ONE)
    assert merged == "north, south: One period lacks a forecast. (These details are those of north.)"


def test_the_gravest_comes_first_and_different_sentences_stay_apart():
    said = [
        Notice.info("a", "A."),
        Notice.warning("b", "B."),
        Notice.warning("b", "C."),
        Notice.blocking("d", "D."),
    ]
    assert merge_notices([*said, said[1]]) == ["D.", "B.", "C.", "A."]
    assert is_blocked(said)
    assert not is_blocked(said[:3])


def test_notices_survive_json_and_copying():
    notice = Notice.blocking("gap", "A gap.", periods=[NOON]).about("north")
    (read,) = notices_of(json.loads(json.dumps(notice_fields([notice]))))
    assert read.document() == copy.deepcopy(notice).document() == notice.document()


def test_a_reply_stored_without_codes_still_has_notices():
    (notice,) = notices_of({"warnings": ["An old sentence."]})
    assert notice.document() == {"code": "unclassified", "severity": "warning", "message": "An old sentence."}


def test_the_manual_lists_every_code_and_says_which_block():
    root = Path(__file__).parents[1]
    source = "".join(
        path.read_text() for path in (root / "services").rglob("*.py") if path.name != "notices.py"
    )
    made = set(re.findall(r'Notice\.(info|warning|blocking)\(\s*"(\w+)"', source))
    blocking, others = (root / "docs/notices.md").read_text().split("## Blocking")[1].split("## Others")
    listed = set(re.findall(r"`(\w+)`", blocking + others))
    assert listed - {"unclassified"} == {code for _, code in made}
    assert {code for severity, code in made if severity == "blocking"} == set(
        re.findall(r"`(\w+)`", blocking)
    )
