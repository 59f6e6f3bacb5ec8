"""An asset's settings as a PUT takes them: those that all kinds share, and each declared kind's section."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import ConfigDict, Field, create_model

from services import market
from services.engine import ASSET_KINDS, kind_values


class _Strict(market.AssetSettings):
    model_config = ConfigDict(extra="forbid")


def _with_sections() -> type[market.AssetSettings]:
    fields: dict[str, Any] = {"kind": (Literal[kind_values()], ...)}
    for name, kind in ASSET_KINDS.items():
        if kind.section is not None:
            fields[name] = kind.section | None, Field(None, description=f"The settings of a {name}.")
    return create_model("AssetSettings", __base__=_Strict, __doc__=market.AssetSettings.__doc__, **fields)


if TYPE_CHECKING:
    AssetSettings = market.AssetSettings
else:
    AssetSettings = _with_sections()


__all__ = ["AssetSettings"]
