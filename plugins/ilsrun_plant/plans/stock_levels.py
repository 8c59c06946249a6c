"""The stocks in a stored plan: a sheet of their levels, and what the next plan needs of them."""

from collections.abc import Iterator

from ilsrun_plant.common.arrays import corners_of
from ilsrun_plant.model.period import period_end
from ilsrun_plant.model.runs import is_lot
from ilsrun_plant.model.stocks import flows_in_mode, stock_name, stock_unit
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Content, Sheet
from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.analysis import Evaluation
from ilsrun_pmstvp.records import Fact


def stocks_sheet(content: Content) -> Sheet | None:
    instance = content.instance
    if (rule := instance.shop.stocks) is None:
        return None
    levels = rule.levels(content.timeline)[:, : period_end(instance) + 1].round(9) + 0.0
    units = (stock_unit(instance, at) for at in range(len(levels)))
    header = [stock_name(instance, at) + f" ({unit})" * bool(unit) for at, unit in enumerate(units)]
    rows: list[list[Cell]] = [[content.when(at), *own] for at, own in enumerate(levels.T.tolist())]
    return Sheet(layout.STOCKS, ["time", *header], rows)


def level_facts(content: Content) -> Iterator[Fact]:
    """The corners of each level's curve, without the runs, as someone may edit their rows.

    What a job moves at its start counts only after that time, as it can still be planned anew.
    """
    instance, timeline, calendar = content.instance, content.timeline, content.instance.calendar
    if (rule := instance.shop.stocks) is None or calendar is None:
        return
    jobs = Schedule(timeline.machine, timeline.start, mode=timeline.mode)
    jobs.remove([is_lot(instance, job) or not placed for job, placed in enumerate(timeline.placed)])
    levels = rule.levels(Evaluation(instance, jobs).timeline)
    for job, _, start in jobs.rows():
        for flow in flows_in_mode(instance, job, timeline.mode[job]):
            if flow.at == "start" and 0 <= start <= instance.n_slots:
                levels[flow.stock, start] -= flow.amount
    for at, own in enumerate(levels):
        for slot in corners_of(own):
            time, amount = calendar.time_of(slot), round(float(own[slot]), 9)
            yield Fact(layout.WITHOUT_RUNS, time=time, amount=amount, text=stock_name(instance, at))
