"""The balancing bids' multistage program. Leaves share a node's columns, so none can look ahead."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from services.bidding.kinds.river.models.balancing_steps import Ladder
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.dispatch import Dispatch, water_cost
from services.bidding.kinds.river.models.physics import Physics, numbered
from services.bidding.kinds.river.models.plan import Plan
from services.optimisation import Entries, Index
from services.scenarios.models import Tree

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LEAST_MEAN_WEIGHT = 1e-3
"""With none, nothing would stop the leaves outside the tail from wasting water."""


@dataclass(frozen=True)
class BalancingProgram:
    dispatch: Dispatch
    columns: Index
    """(leaves, the columns of `Physics`): where each leaf's plan lies."""
    profit: "csr_array"
    """(leaves, columns): what each leaf earns over following the plan."""


def balancing_program(
    conditions: Conditions,
    model: Physics,
    plan: Plan,
    tree: Tree,
    curves: list[Ladder],
    *,
    lot_mw: float,
    risk_aversion: float,
    alpha: float,
) -> BalancingProgram:
    """The ladders' columns come first, from 0."""
    probability, series = tree.paths.probability, tree.paths.series
    count, periods = tree.node.shape
    leaf = np.arange(count)
    # A node belongs to its first leaf.
    owner = np.column_stack([(node[:, None] == node).argmax(axis=1) for node in tree.node.T])
    owns = owner == leaf[:, None]
    column_owner = _owners(owner, model.size, [model.flow, model.spill, model.pumped, model.level])
    by_period = [model.balance, model.min_flow[model.min_flow[:, 0] >= 0], model.generation_cap]
    row_owner = _owners(owner, len(model.row_low), by_period)
    first = sum(len(each.columns) for each in curves)
    kept = column_owner == leaf[:, None]
    columns = np.take_along_axis(first + kept.cumsum().reshape(kept.shape) - 1, column_owner, axis=0)
    (one, threshold, shortfall), size = numbered((1,), (1,), (count,), start=first + int(kept.sum()))

    def stacked(matrix: "csr_array", wanted: Index) -> "csr_array":
        """The wanted (leaves, rows) of a matrix of `Physics`, on each leaf's own columns."""
        of_leaf, row = np.nonzero(wanted)
        picked, entries = matrix[row].tocoo(), Entries()
        entries.add(picked.row, columns[of_leaf[picked.row], picked.col], picked.data)
        return entries.matrix(len(row), size)

    traded, earned, offered = Entries(), Entries(), Entries()
    for row, each in enumerate(curves):
        price = series["up_price" if each.sign > 0 else "down_price"][each.leaves, each.period, None]
        net = each.sign * each.activated.astype(float)
        traded.add(each.leaves[:, None] * periods + each.period, each.columns, net)
        earned.add(each.leaves[:, None], each.columns, net * price * conditions.hours)
        offered.add(row, each.columns, 1.0)
    earned.add(leaf, one, -plan.end_worth)
    cash = earned.matrix(count, size)
    earned.add(leaf[:, None], columns, model.worth)
    profit = earned.matrix(count, size)

    low, high, cost = np.zeros(size), np.full(size, np.inf), -(probability @ cash)
    low[columns], high[columns] = model.low, model.high
    low[one] = high[one] = 1.0
    water = water_cost(model)
    np.add.at(cost, columns, probability[:, None] * water)
    # Following the plan is to cost nothing, so what it pays for breaking ties is taken off.
    cost[one] -= water[model.flow[0]] @ np.vstack([plan.discharge_m3s, plan.pumped_m3s]).sum(axis=0)
    cost[one] -= np.vdot(water[model.spill], plan.spill_m3s)
    risk_weight = min(risk_aversion, 1 - _LEAST_MEAN_WEIGHT)
    cost *= 1 - risk_weight
    low[threshold], cost[threshold], cost[shortfall] = (
        -np.inf,
        -risk_weight,
        risk_weight * probability / alpha,
    )

    def by_node(block: Index) -> Index:
        return columns[:, block].transpose(1, 0, 2)[:, owns]

    dispatch = Dispatch(conditions.river, cost, low, high, by_node(model.flow), by_node(model.pumped))
    wanted = row_owner == leaf[:, None]
    rows = np.nonzero(wanted)[1]
    dispatch.add_rows(stacked(model.matrix, wanted), model.row_low[rows], model.row_high[rows])
    delivered = plan.delivered_mw[np.nonzero(owns)[1]]
    activated = traded.matrix(count * periods, size)[np.flatnonzero(owns)]
    dispatch.add_rows(stacked(model.power, owns) - activated, delivered, delivered)
    dispatch.add_rows(offered.matrix(len(curves), size), 0.0, [each.most_lots * lot_mw for each in curves])
    if risk_weight > 0:
        below = Entries()
        below.add(leaf, shortfall, 1.0)
        below.add(leaf, threshold, -1.0)
        dispatch.add_rows(profit + below.matrix(count, size), 0.0, np.inf)
    return BalancingProgram(dispatch, columns, profit)


def _owners(owner: Index, size: int, blocks: list[Index]) -> Index:
    """(leaves, size): the leaf that holds each row or column. Those of no period belong to the last."""
    period = np.full(size, owner.shape[1] - 1)
    for block in blocks:
        period[block] = np.arange(owner.shape[1])
    return owner[:, period]
