"""A battery. Its plan is a flow for each meter period: at the grid's side, positive if charging."""

from collections.abc import Iterator

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats
from ilsrun_pmstvp.model.bill.meter import Meter
from ilsrun_pmstvp.model.shop.rule import check_amount
from ilsrun_pmstvp.model.timeline import Violation
from ilsrun_pmstvp.model.wording import Names

LEAST_EFFICIENCY = 0.1


@attrs.frozen(kw_only=True)
class BatteryTerms:
    capacity: float
    charge: float
    discharge: float
    efficiency: float = 1.0
    initial: float = 0.0
    final: float | None = None
    wear: float = 0.0


@attrs.frozen(eq=False)
class Battery:
    terms: BatteryTerms
    meter: Meter
    capacity: float
    efficiency: float
    initial: float
    final: float
    wear: float
    # [period]: what its power and its capacity let it take in and give out.
    most_in: Floats
    most_out: Floats

    @classmethod
    def of(cls, terms: BatteryTerms, meter: Meter) -> "Battery":
        for key, value in attrs.asdict(terms).items():
            check_amount(value, f"battery.{key}")
        capacity, efficiency, initial = terms.capacity, terms.efficiency, terms.initial
        if not LEAST_EFFICIENCY <= efficiency <= 1:
            message = f"expected a share from {LEAST_EFFICIENCY} to 1, got {efficiency:g}"
            raise InputError(message, place="battery.efficiency")
        final = initial if terms.final is None else terms.final
        for key, level in (("initial", initial), ("final", final)):
            if level > capacity:
                message = f"{level:g} is more than the capacity of {capacity:g}"
                raise InputError(message, place=f"battery.{key}")
        most_in = np.minimum(terms.charge * meter.lengths, capacity / efficiency)
        if final > (fullest := initial + efficiency * most_in.sum()) + TOLERANCE / 2:
            message = f"charging all the time would bring it only to {fullest:g}, not {final:g}"
            raise InputError(message, place="battery.final")
        most_out = np.minimum(terms.discharge * meter.lengths, capacity * efficiency)
        final = min(final, fullest)
        return cls(
            terms, meter, capacity, efficiency, initial, final, terms.wear, most_in, most_out
        )

    def levels(self, flows: Floats) -> Floats:
        """[period]: what is stored at its end."""
        stored = np.where(flows > 0, flows * self.efficiency, flows / self.efficiency)
        return np.cumsum(np.concatenate([[self.initial], stored]))[1:]

    def flows_for(self, changes: Floats) -> Floats:
        """The flows that change the level by so much in each period, within a solver's noise.

        Where a solver has both charged and discharged, this buys less than it did, never more.
        """
        gained = np.clip(np.cumsum(changes), -self.initial, self.capacity - self.initial)
        gained[-1] = max(gained[-1], self.final - self.initial)
        changes = np.diff(gained, prepend=0.0)
        flows = np.where(changes > 0, changes / self.efficiency, changes * self.efficiency)
        noise = min(TOLERANCE / 10 / len(flows), 1e-12 * np.abs(flows).max())
        return np.where(np.abs(flows) < noise, 0.0, np.clip(flows, -self.most_out, self.most_in))

    def least_flows(self) -> Floats:
        """The plan that does nothing but reach the final level, at an even pace."""
        missing = max(self.final - self.initial, 0.0) / self.efficiency
        return self.most_in * (missing and missing / float(self.most_in.sum()))

    def cost(self, flows: Floats) -> float:
        return self.wear * float(np.maximum(-flows, 0.0).sum())

    def can_follow(self, flows: Floats) -> bool:
        """Whether flows within its power keep the level in range."""
        levels = self.levels(flows)
        misses = (-levels.min(), levels.max() - self.capacity, self.final - levels[-1])
        return bool(max(misses) <= TOLERANCE)

    def violations(self, flows: Floats, names: Names) -> Iterator[Violation]:
        for message in (*self._too_fast(flows, names), *self._out_of_range(flows, names)):
            yield Violation("battery", f"the battery {message}")

    def _too_fast(self, flows: Floats, names: Names) -> Iterator[str]:
        meter = self.meter
        for verb, amounts, power in (
            ("charges", flows, self.terms.charge),
            ("discharges", -flows, self.terms.discharge),
        ):
            for period in np.flatnonzero(amounts > power * meter.lengths + TOLERANCE).tolist():
                yield (
                    f"{verb} at {meter.power(names, period, amounts[period])} "
                    f"{meter.when(names, period)}, but can do only {wording.power(names, power)}"
                )

    def _out_of_range(self, flows: Floats, names: Names) -> Iterator[str]:
        levels = self.levels(flows)
        # One wrong flow spoils all later levels, so only the first is news.
        for fault, excess in (
            ("takes in {} more than it has room for", levels - self.capacity),
            ("gives out {} more than it holds", -levels),
        ):
            for period in np.flatnonzero(excess > TOLERANCE)[:1].tolist():
                amount = wording.exact_energy(names, excess[period])
                yield f"{fault.format(amount)} {self.meter.when(names, period)}"
        if self.final > 0 and levels[-1] < self.final - TOLERANCE:
            yield (
                f"ends {wording.exact_energy(names, self.final - levels[-1])} short of the "
                f"{wording.exact_energy(names, self.final)} that it must keep"
            )
