"""The Lagrangian bound of an instance with rules beyond the paper's.

Energy, machine time and resources get a price for each slot. Then jobs, machines, the battery and
the grid each choose alone, and what they pay and earn adds up to a bound, whatever the prices.
"""
