"""The arcs along which a machine waits for a slot while it is on."""

from ilsrun_pmstvp.milp.shop.changeovers import Families
from ilsrun_pmstvp.milp.shop.frame import Frame
from ilsrun_pmstvp.milp.shop.network import Network, Node, State


def add_idling(frame: Frame, network: Network, pool: int, families: Families) -> None:
    scope, shop = frame.scope, frame.scope.instance.shop
    machine, is_down = scope.example[pool], scope.is_down[pool]
    family, slot = families.held()
    may_wait = ~scope.is_taken[pool, slot]
    if shop.switching and machine in shop.switching.ramps:
        may_wait &= ~is_down[slot]
    family, slot = family[may_wait], slot[may_wait]
    columns = frame.program.add_columns(len(slot), upper=scope.sizes[pool])
    network.add_arcs(
        columns, Node(pool, State.ON, family, slot), Node(pool, State.ON, family, slot + 1)
    )
    if shop.idling:
        frame.add_draw(columns, slot, shop.idling.draw[machine] * ~is_down[slot])
