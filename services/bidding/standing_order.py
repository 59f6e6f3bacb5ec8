"""The order that stands for an asset, a day and an auction."""

from collections.abc import Callable

from services.bidding.orders import Order
from services.engine import AnswerRequest, Answers


def standing_order(answers: Answers, asked: AnswerRequest, suggested: Callable[[], Order]) -> Order:
    """The order that the desk is taken to send, or to have sent, to `asked.auction`.

    `asked` has its `owner` and `day`. `suggested` makes Gatebid's own default order, and puts nothing on
    record. Cleared at the posted price, the result stands in for a commitment that was not posted.
    """
    return suggested()
