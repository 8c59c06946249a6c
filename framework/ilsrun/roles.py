"""The roles that a part can play. A part plays each role whose method it has.

A part is an attrs class with a class attribute `name`, and `problem` unless it suits any
problem; or it is a function under `@ilsrun.part`. Its fields are its TOML parameters. Each worker
of each run builds its own, so a part may keep state in fields with `init=False`. These are
optional on any search part:

- `declines(instance) -> str | None` gives a reason to be left out for this instance.
- `prepare() -> None` runs before the clock starts: compile here, or report a missing solver.
- `prepare_for(instance) -> None` runs next, for what only some instances need.
- `use_neighbourhoods(neighbourhoods) -> None` makes it a part that searches the configuration's
  `Neighbourhoods`, or those that its field `neighbourhoods` names. Without any it is left out.
- `yields_to` names parts. It is left out wherever one of those takes the instance.
- `replaceable = True` lets another package's part of the same name take its place.
- `depends_on` names the distributions whose versions the result should record.

A problem's own parts speak of its objective. The parts that steer are given costs, which are
always minimised: where the problem maximises, a cost is minus the objective.

If every constructor declines and there is no initial solution, the run is refused with their
reasons.

A *group* is one name for several parts, which keeps a name working after its part has been split.
It is an attrs class with `name`, `problem`, `stands_for` (its members' classes) and `forwards` (for
each of its keys, the members' name for it). Registering it registers its members. In a list of
`[search]` it stands for the members that play that role, in their order, and the result sums them
in one row. `enabled` and the forwarded keys go to each member that has the key, however that is
listed. A later file or `--set` beats an earlier one, and within one file the member's own table
beats the group's.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from ilsrun.moves import Moves, Neighbourhoods
from ilsrun.result import Explanation, Result
from ilsrun.run import Run
from ilsrun.support.lazy import lazy_exports

__all__ = [
    "Acceptance",
    "Bound",
    "Constructor",
    "Descent",
    "Extension",
    "Inputs",
    "Loader",
    "Neighbourhood",
    "Neighbourhoods",
    "Observer",
    "Operator",
    "OperatorCall",
    "Perturbation",
    "PlanReader",  # noqa: F822
    "Problem",
    "Reader",
    "Repair",
    "Reporter",
    "Restart",
    "Selection",
    "SolutionFormat",
    "Strength",
    "Trials",
    "Verdict",
]

if not TYPE_CHECKING:
    # This name was released here, and has since moved.
    __getattr__ = lazy_exports(__name__, {"ilsrun.plugins.exports": ["PlanReader"]})


class Verdict(NamedTuple):
    """What a problem says of a solution. `cost` is its objective, even one to be maximised."""

    cost: float
    violations: Sequence[str] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations


class Problem(Protocol):
    """Says what a solution is worth. Solutions are mutable objects of the problem's choosing.

    `check` is the only method that it needs. With `maximise = True`, higher is better. The
    defaults of `copy`, `encode` and `decode` serve lists, arrays and attrs classes. With
    `default_workers`, a run has at most so many unless the user asks for more.

    Further optional methods, which an `Extension` may also supply:

    - `describe(instance) -> dict[str, str]`: what was understood, for people.
    - `features(instance) -> dict[str, float]`: sizes by which experiments group instances.
    - `summarise(instance, solution) -> dict[str, str]`: figures beside the cost, for people.
    - `figures(instance, solution) -> dict[str, Any]`: the same for programs, as further keys of
      the output of `solve --json` and `check --json`. The solution is feasible, or None.
    - `start_worker(instance, run) -> None`: called before a worker's first part, as to seed a
      generator that is not `run.rng`.
    - `measures(instance) -> dict[str, Measure]`: what `front` can trade the objective against. A
      function of the solution will do for a `Measure`. Those of extensions are added to these.
    - `round_bound(instance, bound) -> float`: the tightest bound that follows from `bound`.
    - `breakdown(instance, solution) -> dict[str, float]`: the objective, term by term.
    - `declines_part(instance, part) -> str | None`: a reason to leave out a part that names this
      problem. It is logged, unless it is empty.
    - `salvage(instance, solution) -> None`: remove from an infeasible solution what makes it
      so, for a repair solver to complete.
    - `is_partial(instance, solution) -> bool`: whether an infeasible initial solution only lacks
      what is new. It is then completed without a warning.
    - `word_violations(instance, solution) -> list[str]`: the violations as people are shown them,
      where that is in other words than `check` uses.
    - `explain_result(instance, result, trials) -> Explanation | None`: what further runs, made
      through `trials`, show of a finished one. Only `ilsrun.explain` calls it.

    Three more serve `ilsrun compile`, and only the problem itself can have them:

    - `compile_samples() -> Iterable`: instances that between them need every part's kernels.
    - `prepare_for(instance) -> None`: compile what no part prepares, as for a summary.
    - `cache_folder() -> Path`: where compiled code is kept. Raises InputError if nowhere.

    `check` may also return a plain pair of an objective and a list of violations. Anything else is
    an error that names the problem. The default `copy` is deep, but for references to the instance.
    The default `encode` stores a list as a JSON list, and arrays, tuples, sets, enums and objects
    of the plugin's own classes as tables that name their "type".

    A problem whose instances are a subclass of another's does not get that one's parts. To keep
    them, add a rule instead.
    """

    name: ClassVar[str]
    instance_type: ClassVar[type]

    def check(self, instance: Any, solution: Any, /) -> Verdict | float:
        """Objective and violations, from scratch. A plain number means no violations."""

    def copy(self, solution: Any, /) -> Any:
        """A solution that shares nothing mutable with this one."""

    def encode(self, instance: Any, solution: Any, /) -> Any:
        """The solution as data for JSON."""

    def decode(self, instance: Any, data: Any, /) -> Any:
        """The reverse of `encode`. Raises InputError on malformed data."""


class Extension(Protocol):
    """Supplies optional methods of the problem that its `problem` names, from any package."""

    def extend_problem(self) -> Mapping[str, Callable[..., Any]]:
        """Functions by the name of the method. One that the problem has already is an error."""


class Trials(Protocol):
    """What a problem's `explain_result` is given: further runs, within one allowance of time."""

    wants_best_effort: bool

    @property
    def remaining(self) -> float:
        """The seconds left. Compiling does not count."""

    def solve(
        self,
        instance: Any,
        seconds: float,
        /,
        *,
        initial: Any = None,
        disable: Iterable[str] = (),
        overrides: Mapping[str, Any] | None = None,
    ) -> Result:
        """Solve quietly with the default preset and a new seed, for at most the time left."""

    def offer(self, explanation: Explanation, /) -> None:
        """Hand in what is known so far, so that an interrupt does not lose it."""

    def offer_solution(self, solution: Any, /) -> None:
        """Hand in a solution of the unchanged instance, where the run had found none."""

    def prove_infeasible(self, reason: str, /) -> None:
        """The unchanged instance has no solution, where the run had left that open."""


class Constructor(Protocol):
    """With `is_quick = True`, and only such ones between it and the first constructor, it runs
    before the bounds, even if there is a solution already. The search starts from the cheapest.
    """

    def construct(self, run: Run, /) -> Any | None:
        """A new feasible solution, or None to pass on to the next constructor."""


class Operator(Protocol):
    """One that uses all the time it gets says so by `takes_turns(instance) -> bool`.

    The descent `adaptive` then shares the time among those that do. One with a method
    `finish(instance, solution)` may improve the best solution in place once the search has ended.

    That happens past the time limit, so it must be quick. An interrupt or a proof skips it.
    """

    def improve(self, solution: Any, run: Run, /) -> float:
        """Improve a feasible solution in place. Return the change in the objective, or 0."""


class Neighbourhood(Protocol):
    """Says what moves there are, and leaves the search to general parts.

    Listed among the operators, it stands for a first-improvement descent over it alone.
    """

    def define_moves(self, instance: Any, /) -> Moves:
        """Called once for each worker, before the clock starts."""


class Perturbation(Protocol):
    """With `needs_repair = False` it is a kick: it leaves a complete solution.

    With `needs_repair = True` it is left out when no repair solver is in play. With neither, it
    is followed by a repair solver if there is one, and is else taken for a kick.

    A kick that returns a change must leave a feasible solution. One that returns None may leave an
    infeasible one, which is undone and counted as `infeasible`.
    """

    def perturb(self, solution: Any, strength: float, run: Run, /) -> float | None:
        """Remove or change about the share `strength` (0 to 1) of the solution, in place.

        One that is declared a kick may return the change in the objective.
        """


class Repair(Protocol):
    """A failed repair ends its iteration.

    After 100 in a row, the operators get the unperturbed solution instead, and then ever sooner
    until a repair succeeds, so that randomised ones keep working.
    """

    def repair(self, solution: Any, run: Run, /) -> bool:
        """Complete a partial solution in place. Return whether it is now feasible."""


class Acceptance(Protocol):
    def accept(self, candidate_cost: float, current_cost: float, run: Run, /) -> bool:
        """Whether the search moves on from the candidate."""


class Bound(Protocol):
    """Objectives within 2e-13 of each other, relatively, are equal.

    So a bound that close proves a solution optimal, and a new best must be better by more. A
    claim that a solution contradicts never stays in the result: the best other bound takes its
    place. A contradiction of at most 1e-6 (times the largest objective seen, if that is below 1)
    is taken for rounding. One of at most 1e-6 of the objective gets a warning, as does any of a
    `numerical` claim. A larger one is a PluginError.
    """

    def bound(self, run: Run, /) -> float | None:
        """An objective that no feasible solution beats, or None."""


class OperatorCall(Protocol):
    """An operator, bound to the solution at hand."""

    @property
    def takes_turns(self) -> bool:
        """Whether it would use any time that it is given, and so must share it with others."""

    def __call__(self, seconds: float = ..., /) -> bool:
        """Whether it improved. After `seconds`, its `run.should_stop()` is true."""


class Descent(Protocol):
    def descend(self, operators: Sequence[OperatorCall], run: Run, /) -> None:
        """Decide which operator runs when. Calling one says whether it improved."""


class Strength(Protocol):
    def next_strength(self, improved: bool, run: Run, /) -> float:
        """The next perturbation's strength, given whether the last iteration found a new best."""


class Selection(Protocol):
    def choose(self, options: int, run: Run, /) -> int:
        """Pick one of the `options` pairs of a perturbation and a repair solver."""

    def learn(self, option: int, gain: float, seconds: float, /) -> None:
        """Take note of the cost that the iteration gained (0 or more) and the time it took.

        In a repeatable run every iteration counts as one second.
        """


class Restart(Protocol):
    def should_restart(self, run: Run, /) -> bool:
        """Whether to leave the current solution for a newly constructed one."""


class Observer(Protocol):
    """Watches a run. Any one of these methods will do.

    A slow `on_tick` can hold the run past its limit, as it runs in the thread that keeps the time.
    A delay of over a second gets a warning, as does one by compiled code that holds the GIL.
    """

    def on_start(self, run: Run, /) -> None:
        """The parts are prepared, and the clock is about to start."""

    def on_best(self, run: Run, /) -> None:
        """There is a new best solution."""

    def on_iteration(self, run: Run, /) -> None:
        """An iteration has ended."""

    def on_tick(self, run: Run, /) -> None:
        """Called about ten times a second, from the thread that called `solve`."""

    def on_end(self, result: Result, /) -> None:
        """The run is over, for whatever reason."""


class Inputs(Protocol):
    """What a `Loader` is given: the files of an instance, and the file of a stored solution."""

    # The reader that has recognised the instance's files.
    reader: Any
    solution: Path
    # The values of the command's options by name, with those that plugins have added.
    options: Mapping[str, Any]
    # The Registry, to pass on as `plugins`.
    plugins: Any

    def read(self, method: str = "read_instance", /) -> Any:
        """What this method of the reader gives for the instance's files."""

    def read_solution(self, instance: Any, /) -> Any:
        """The stored solution, in the format that its extension names."""

    def call(self, function: Callable[..., Any], /, *arguments: Any) -> Any:
        """Call code of the reader that opens the solution's file, so that errors name that file."""


class Loader(Protocol):
    """Reads an instance that depends on a stored solution. Either method will do.

    Each gives the instance and the solution, or None to pass. If every loader passes, the two are
    read one after the other. A loader with `replaceable = True` is asked after the others.
    """

    def load_start(self, inputs: Inputs, /) -> tuple[Any, Any] | None:
        """For `solve --initial`: the instance to solve, and the solution to start from."""

    def load_solved(self, inputs: Inputs, /) -> tuple[Any, Any] | None:
        """For `--solution`: the instance for which the solution was made, and the solution."""


class Reader(Protocol):
    """With `use_plugins(registry)`, it is first given the Registry, for its `make_rules`.

    One with `replaceable = True` is asked only if no other claims the files. For `FILE#CHOICE`,
    only those with `use_choice(choice)` are asked, after a call of it. Their `list_choices(paths)`
    gives a choice for each instance in the file, which a plan's `FILE#*` stands for.
    """

    def recognises(self, paths: Sequence[Path], /) -> bool:
        """Whether the files look like this format, judged quickly."""

    def read_instance(self, paths: Sequence[Path], /) -> Any:
        """The instance in the files. Raises InputError."""


class SolutionFormat(Protocol):
    """`dumper_for(path)`, if it has one, gives a `dump_solution` that may look at the old file.

    It serves `--output`, `--initial` and `--solution` for its `suffixes`. `read_suffixes` names
    those that it only reads.
    """

    suffixes: ClassVar[tuple[str, ...]]

    def dump_solution(self, instance: Any, solution: Any, /) -> str | bytes:
        """The content of a file that holds the solution."""

    def read_solution(self, instance: Any, path: Path, /) -> Any:
        """The solution in the file, feasible or not. Raises InputError."""


class Reporter(Protocol):
    """It serves `--report` for its `suffixes`."""

    suffixes: ClassVar[tuple[str, ...]]

    def render(
        self, instance: Any, solution: Any, suffix: str, result: Result | None, /
    ) -> str | bytes:
        """A page or picture of the solution, and of the run if there was one."""


# The methods by which a class is known to play each role.
ROLE_METHODS = {
    "problem": ("check",),
    "constructor": ("construct",),
    "operator": ("improve",),
    "neighbourhood": ("define_moves",),
    "perturbation": ("perturb",),
    "repair": ("repair",),
    "acceptance": ("accept",),
    "bound": ("bound",),
    "descent": ("descend",),
    "strength": ("next_strength",),
    "selection": ("choose",),
    "restart": ("should_restart",),
    "observer": ("on_start", "on_best", "on_iteration", "on_tick", "on_end"),
    "extension": ("extend_problem",),
    "reader": ("read_instance",),
    "loader": ("load_start", "load_solved"),
    "format": ("dump_solution",),
    "reporter": ("render",),
}
# The roles that work on a problem's solutions. The other roles of the search steer it.
SOLUTION_ROLES = ("bound", "constructor", "operator", "perturbation", "repair")


def roles_of(part: type) -> tuple[str, ...]:
    """The roles that a class plays."""
    return tuple(
        role
        for role, methods in ROLE_METHODS.items()
        if any(callable(getattr(part, method, None)) for method in methods)
    )
