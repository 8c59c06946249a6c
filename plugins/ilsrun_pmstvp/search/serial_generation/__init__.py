"""Serial schedule generation (Kolisch, 1996): from a list of jobs to a schedule.

Each job in turn gets its earliest feasible start, given those before it. The dispatching rules and
all searches over lists of jobs or of orders share this decoder.

It keeps to calendars, changeovers, resources and the limit on the load. Where a start breaks a
longest wait, the jobs before it are delayed and placed again, so jobs tied by exact time lags are
placed together. A job may end after its deadline or the horizon, and the sum of those overruns is
the *excess*. A job is left out only when it has no place in time.
"""
