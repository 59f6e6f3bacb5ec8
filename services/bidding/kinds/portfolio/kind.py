"""The declaration of a portfolio."""

from collections.abc import Mapping

from services.bidding.kinds.plant import PlantKind
from services.engine import PostedValues, declare_kind
from services.errors import InvalidInput
from services.forecasting.models import Portfolio
from services.market import COMMITMENTS, AssetSettings
from services.notices import Notice
from services.scenarios.models import AssetCopula

_MEMBERS_AND_KIND = 'Give "kind": "portfolio" and `members` together.'


class PortfolioKind(PlantKind):
    """It is bid like one plant, from the joint forecast of its members, and has only commitments."""

    name = "portfolio"
    setting_values = ("portfolio",)
    models = (Portfolio, AssetCopula)
    production_model = Portfolio
    bid_follows_revision = False  # It also says when a member is behind.

    def covers(self, settings: AssetSettings) -> bool:
        return super().covers(settings) and settings.grid_limit_mw is None

    def complete(self, settings: AssetSettings, members: Mapping[str, AssetSettings]) -> AssetSettings:
        if not settings.members:
            raise InvalidInput("A portfolio needs members.", field="members", mend=_MEMBERS_AND_KIND)
        for name in settings.members:
            member = members.get(name)
            if member is None or member.area != settings.area or member.kind not in ("wind", "solar"):
                cause = f"A portfolio's member {name!r} must be a wind or solar asset in {settings.area}."
                mend = "Make it one, or leave it out. A battery can join if you give `grid_limit_mw`."
                raise InvalidInput(cause, field="members", mend=mend)
            if settings.members.count(name) > 1:
                raise InvalidInput(f"The member {name!r} is repeated.", field="members", mend="Name it once.")
        settings = settings.model_copy(update={"storage_member": None})
        return settings.with_capacity_of([members[name] for name in settings.members])

    def refuse_foreign_settings(self, settings: AssetSettings) -> None:
        if settings.members and settings.kind not in self.setting_values:
            raise InvalidInput(
                "A portfolio, and nothing else, has members.", field="members", mend=_MEMBERS_AND_KIND
            )

    @property
    def learns_from_own_output(self) -> bool:
        return False

    def check_series(self, settings: AssetSettings, name: str, values: PostedValues) -> list[Notice]:
        if name in COMMITMENTS:
            return super().check_series(settings, name, values)
        mend = f"Post to its members, such as /v1/assets/{settings.members[0]}/data."
        raise InvalidInput(
            "A portfolio has no data of its own but its commitments.", field="asset", mend=mend
        )


declare_kind(PortfolioKind())
