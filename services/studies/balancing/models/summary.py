"""The few figures by which one set of market paths is compared with another."""

from collections.abc import Mapping

from services.market import Array


def path_means(series: Mapping[str, Array], least_premium: float) -> dict[str, Array]:
    """Each figure's mean over the last axis. A share counts periods with at least `least_premium`."""
    up, down = series["up_price"] - series["spot_price"], series["spot_price"] - series["down_price"]
    figures = {name: series[name] for name in ("spot_price", "up_price", "down_price")}
    figures |= {"up_premium": up.clip(0), "down_premium": down.clip(0)}
    figures |= {"up_share": up >= least_premium, "down_share": down >= least_premium}
    figures |= {f"{name}_mw": series[name] for name in ("up_volume", "down_volume") if name in series}
    return {name: values.mean(axis=-1) for name, values in figures.items()}
