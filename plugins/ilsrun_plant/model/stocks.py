"""The levels of silos and tanks: as they start, and as far as any plan could keep them."""

from collections.abc import Iterator

import attrs
import numpy as np

from ilsrun_plant.common.arrays import rounded
from ilsrun_plant.model.runs import all_lots
from ilsrun_pmstvp import TOLERANCE, Instance, wording
from ilsrun_pmstvp.analysis import Timeline
from ilsrun_pmstvp.records import Flow, Stock

NOTE = "stocks: "


def stocks_of(instance: Instance) -> tuple[Stock, ...]:
    return instance.terms.stocks if instance.terms else ()


def stock_name(instance: Instance, stock: int) -> str:
    return stocks_of(instance)[stock].name or f"stock {stock}"


def stock_unit(instance: Instance, stock: int) -> str:
    # Pickles of earlier releases lack the field.
    units = getattr(instance.reporting, "stock_units", ())
    return units[stock] if units else ""


def amount_words(instance: Instance, stock: int, amount: float) -> str:
    return f"{rounded(amount, 3):,.10g} {stock_unit(instance, stock)}".strip()


def flows_in_mode(instance: Instance, job: int, mode: int) -> tuple[Flow, ...]:
    if instance.terms is None:
        return ()
    terms = instance.terms.jobs[job]
    own = terms.modes[mode].stocks if terms.modes else None
    return terms.stocks if own is None else own


def with_levels_allowed(instance: Instance, past: Timeline | None = None, now: int = 0) -> Instance:
    """A level outside its limits is a fact, and no reason to have no plan.

    Before `now` it is held within them. If it is outside them now, it may go no further, and ends
    at its least level or above.
    """
    if (rule := instance.shop.stocks) is None:
        return instance
    levels = rule.levels(past) if past and now else rule.initial[:, None]
    stocks, notes = list(stocks_of(instance)), []
    for at, (stock, own) in enumerate(zip(stocks, levels[:, : now + 1], strict=True)):
        level, most = float(own[-1]), rule.most[at]
        if not stock.min - TOLERANCE <= level <= most + TOLERANCE:
            side = "below its min" if level < stock.min else "above its max"
            notes.append(
                f"{NOTE}{rule.labels[at]} holds {amount_words(instance, at, level)} at "
                f"{wording.moment(instance, now)}, which is {side}; the plan takes it no further"
            )
            stock = attrs.evolve(
                stock,
                min=min(level, stock.min),
                max=None if stock.max is None else max(level, stock.max),
                final=max(stock.final or 0.0, stock.min),
            )
        shift = np.clip(own, stock.min, max(level, most)) - own
        if np.abs(shift).max() > TOLERANCE:
            demand = rule.demand[at].copy()
            demand[:now] -= np.diff(shift)
            initial = stock.initial + float(shift[0])
            stock = attrs.evolve(stock, initial=initial, demand=tuple(demand.tolist()))
            notes.append(f"{NOTE}{rule.labels[at]} has left its limits, and is shown within them")
        stocks[at] = stock
    return instance.replace(stocks=stocks, notes=(*instance.notes, *notes)) if notes else instance


def shortfalls(instance: Instance) -> Iterator[str]:
    """The stocks that run out or overflow although everything that could help them runs."""
    if (rule := instance.shop.stocks) is None:
        return
    for at, label in enumerate(rule.labels):
        alone = rule.initial[at] - np.append(0.0, rule.demand[at].cumsum())
        least = np.full(len(alone), rule.least[at])
        least[-1] = max(least[-1], rule.final[at])
        most = np.full(len(alone), rule.most[at])
        for sign, limits, verb, side in (
            (1, least, "fills", "less than the {} that it must hold"),
            (-1, most, "empties", "more than the {} that it can hold"),
        ):
            best = alone + sign * _most_moved(instance, at, sign)
            for slot in np.flatnonzero(sign * (limits - best) > TOLERANCE)[:1].tolist():
                level, limit = (amount_words(instance, at, e[slot]) for e in (best, limits))
                yield (
                    f"even if all that {verb} stock {label} runs as early as it can, it holds "
                    f"{level} at {wording.moment(instance, slot)}, {side.format(limit)}"
                )


def _most_moved(instance: Instance, stock: int, sign: int) -> np.ndarray:
    """[boundary]: each machine at its best rate whenever it is up, and each job once released."""
    moved, rates = np.zeros(instance.n_slots + 1), np.zeros(instance.n_machines)
    lots = set(all_lots(instance))
    may_run = instance.may_run
    for job, modes in enumerate(instance.modes.counts.tolist()):
        amount = max(
            sum(
                max(sign * f.amount, 0.0)
                for f in flows_in_mode(instance, job, mode)
                if f.stock == stock
            )
            for mode in range(modes)
        )
        if job in lots:
            rates = np.maximum(rates, may_run[job] * amount / instance.lengths[job].min())
        else:
            moved[instance.release[job]] += amount
    moved[1:] += rates @ ~instance.is_down
    return moved.cumsum()
