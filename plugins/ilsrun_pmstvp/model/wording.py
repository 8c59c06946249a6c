"""Jobs, times and amounts in the user's terms: clock times and kW where there is a calendar."""

from ilsrun_pmstvp.model.instance import Instance


def job(instance: Instance, index: int) -> str:
    return f"job {instance.job_names[index]!r}" if instance.job_names else f"job {index}"


def machine(instance: Instance, index: int) -> str:
    names = instance.machine_names
    return f"machine {names[index]!r}" if names else f"machine {index}"


def moment(instance: Instance, slot: int) -> str:
    """The beginning of a slot."""
    return instance.calendar.label(slot) if instance.calendar else f"slot {slot}"


def period(instance: Instance, begin: int, end: int) -> str:
    """The slots from `begin` up to, but not including, `end`."""
    if instance.calendar:
        return f"from {moment(instance, begin)} to {moment(instance, end)}"
    return f"in slot {begin}" if end == begin + 1 else f"in slots {begin} to {end - 1}"


def duration(instance: Instance, slots: int) -> str:
    if instance.calendar:
        return f"{slots * instance.calendar.slot_hours:g} h"
    return f"{slots} slot{'' if slots == 1 else 's'}"


def power(instance: Instance, energy_in_slot: float) -> str:
    if instance.calendar:
        return f"{energy_in_slot / instance.calendar.slot_hours:g} kW"
    return f"{energy_in_slot:g}"


def energy(instance: Instance, amount: float) -> str:
    return f"{amount:,.1f} kWh" if instance.calendar else f"{amount:,.1f}"
