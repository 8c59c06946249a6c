"""The parts that search instances with rules of the shop.

Each machine's jobs form a linked list, with explicit starts. A move lifts a job, a run of
neighbours, or a run of one family or between two switches, and puts it down elsewhere or trades it
for what is there. Linked jobs that it leaves far behind may follow, and it pushes the others out of
its way. Its price comes from the jobs that it touched and the slots that they cover, so the
horizon's length does not matter. Most moves are refused before anything is edited, on their
changeovers, lateness and energy at marginal prices. With up to 15 jobs none is refused on an
estimate.

Jobs that are tied by exact time lags form a rigid group. When one of them is moved, pushed, left
out or put back, the others follow, each on its own machine if that is free, and else where it
overlaps least. One proposal in eight moves a job alone, since in a full shop a group may get past
another only a job at a time.

Windows, downtime and changeovers always hold, and no job goes where its crew is off shift. Links,
resources, the cap and missing jobs are soft. Only a feasible schedule is recorded, and it passes
the validator before it counts. A round spends most of its time at the temperatures at which the
sequences freeze.

Switching belongs to the gap before a job: the machine stays on, or goes off and on at two slots. A
changed gap gets the times that are best at marginal prices, and a move of its own varies them. A
period in which a machine is on without any job pays only at negative prices, and `retime` adds
those.

Weights and temperatures are given in two units. The *cost unit* is the typical change in cost when
a job moves by one slot, and the *relocation cost* that when it goes to another place altogether.

These parts decline more than 20,000,000 machine slots. `retime` skips a machine whose jobs times
slots exceed 3,000,000, and is not exact where two linked jobs share the machine.
"""
