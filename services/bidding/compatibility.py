"""The names of `services.bidding` in release 0.1, for old programs. Nothing inside uses them."""

from services.released import moved_names

RELEASED_NAMES, find_released = moved_names(
    "services.bidding",
    {
        "services.bidding.kinds.river.models": (
            "BalancingBid BalancingOptions Block Conditions DayAheadBid DayAheadOptions EndValue Plan "
            "balancing_bid check_feasible conditions_after day_ahead_bid end_value "
            "plan_after_clearing water_worth"
        ),
        "services.bidding.models": (
            "Alpha Bid BidRequest Curve Objective Outcome OwnView Risk RiskRequest Strategy "
            "bid_own_view check_request make_bid price_limits risk_of sale_curve step_curve tail"
        ),
    },
)
