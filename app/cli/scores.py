"""An area's backtest, printed."""

from app.cli.output import print_table, print_warnings
from gatebid import Document


def print_scores(result: Document) -> None:
    kind = "replay of simulated data" if result["simulated"] else "replay"
    print(f"{result['area']} from {result['from']} to {result['to']} ({kind}), {result['currency']}/MWh")
    if result["models"]:
        headings = ["Model", "Periods", "MAE", "RMSE", "Rel. MAE", "CRPS", "In 90%"]
        print_table(headings, [_row(name, scores) for name, scores in sorted(result["models"].items())])
    for comparison in result["comparisons"]:
        print(comparison["verdict"])
    for name, sign in result["imbalance_sign"].items():
        print(f"Imbalance sign, {name}: skill {sign['skill']:+.1%} against climatology.")
    if paths := result["scenarios"]:
        for rule in ("energy", "variogram"):
            shuffled = paths[f"{rule}_shuffled"]
            print(
                f"Scenarios on {paths['days']} days: {rule} score {paths[rule]:.3f}, shuffled {shuffled:.3f}."
            )
    print_warnings(result["warnings"])


def _row(name: str, scores: Document) -> list[str]:
    figures = (scores[field] for field in ("mae", "rmse", "relative_mae", "crps"))
    covered = {each["nominal"]: f"{each['observed']:.1%}" for each in scores["coverage"] or ()}
    cells = ("-" if figure is None else f"{figure:.2f}" for figure in figures)
    return [name, str(scores["periods"]), *cells, covered.get(0.9, "-")]
